"""The ways to say a transcript, as a graph of words, and what a path through it has decided.

An optional span is said, or passed over, or stands for some other sound, as `[laughs]` and `(unclear)` do. A token with
several readings has a branch for each.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pyasr.align.tokens import TextToken
from pyasr.corpus.results import Interval, SpanDecision
from pyasr.decode.building import WordArc
from pyasr.lang.spelling.spans import TextSpan, as_written


@dataclass(frozen=True)
class Costs:
    """Negative log probabilities, beside log-likelihoods at a scale of 0.1. benchmarks/spans.py chooses them on dev."""

    said: float = 2.0
    """For saying an optional span, where passing over it costs nothing."""
    sound: float = 10.0
    """For each token of a span: the more it has, the less it is likely to be a remark."""
    reading: float = 4.0
    """The n-th reading of a token costs this times log n."""


COSTS = Costs()


class WordGraph:
    """State i comes before token i, and one more after the last. Those inside a reading have higher numbers."""

    def __init__(self, tokens: Sequence[TextToken], unknown_word: str) -> None:
        self.arcs: list[WordArc] = []
        self._last_state = len(tokens)
        self._begun: dict[int, TextToken] = {}  # By the arc of its first word.
        ranges = _ranges(tokens)
        for state, token in enumerate(tokens):
            entered = [span for span in token.spans if ranges[span].start == state]
            for rank, one in enumerate([token, *token.others], 1):
                # Noise fits any sound, so where there is a choice it must cost what other sound does.
                is_guess = one.has_noise and bool(token.spans or token.others)
                cost = (COSTS.said if entered else 0) + COSTS.reading * math.log(rank)
                cost += COSTS.sound if is_guess else 0
                self._add(state, state + 1, one.decided(), cost)
            for span in entered:
                sound = TextToken(span.text, token.place, (), (unknown_word,), [unknown_word], stands_for=span)
                self._add(state, ranges[span].stop, sound, COSTS.sound * len(ranges[span]))
                self.arcs.append(WordArc(state, ranges[span].stop, "", 0.0))

    def tokens_on(self, path: Iterable[int]) -> list[TextToken]:
        """What is said along the arcs with these indices, with nothing left to decide."""
        return [self._begun[arc] for arc in path if arc in self._begun]

    def _add(self, source: int, target: int, token: TextToken, cost: float) -> None:
        if token.words:
            self._begun[len(self.arcs)] = token
        for word in token.words[:-1]:
            self._last_state += 1
            self.arcs.append(WordArc(source, self._last_state, word, cost))
            source, cost = self._last_state, 0.0
        self.arcs.append(WordArc(source, target, "".join(token.words[-1:]), cost))


def decisions_of(
    written: Sequence[TextToken], heard: Sequence[tuple[TextToken, Interval]], start: float
) -> Iterator[SpanDecision]:
    """For each span of a whole transcript, and each token with several readings. Its audio begins at `start`."""
    at = {token.place: (token, interval) for token, interval in heard}
    ranges, time = _ranges(written), start
    for token in written:
        found = at.get(token.place)
        for span in (span for span in token.spans if ranges[span].start == token.place):
            yield _decision(as_written(span.text), [at[place] for place in ranges[span] if place in at], time)
            if found and found[0].stands_for == span:
                break  # The sound stands for the spans inside this one too.
        if token.others and (not token.spans or (found and found[0].reading)):
            yield _decision(token.written, [found] if found else [], time)
        time = found[1].end if found else time


def _decision(text: str, heard: Sequence[tuple[TextToken, Interval]], time: float) -> SpanDecision:
    if not heard:
        return SpanDecision(time, time, text, "not said")
    words = " ".join(word for token, _ in heard for word in token.reading)
    return SpanDecision(heard[0][1].start, heard[-1][1].end, text, "said" if words else "other sound", words)


def _ranges(tokens: Sequence[TextToken]) -> dict[TextSpan, range]:
    """The indices of the tokens of each span."""
    ranges: dict[TextSpan, range] = {}
    for index, token in enumerate(tokens):
        for span in token.spans:
            ranges[span] = range(ranges[span].start if span in ranges else index, index + 1)
    return ranges
