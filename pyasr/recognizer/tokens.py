"""A user's transcript: its words as the model knows them, and which segment of a long recording has each."""

import itertools
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from pyasr.data.normalize import trace_words
from pyasr.errors import InputError
from pyasr.recognizer.results import Interval
from pyasr.recognizer.transcribing import Hypothesis
from pyasr.recognizer.vocabulary import Vocabulary
from pyasr.scoring.wer import align

MAX_WORDS = 100_000


@dataclass(frozen=True)
class Token:
    """What the user wrote between two spaces, and the words that it is said as. The lexicon lacks `unknown`."""

    written: str
    words: list[str]
    unknown: list[str]


def read_tokens(text: str, vocabulary: Vocabulary) -> list[Token]:
    """Tokens with no word in them, such as a dash or a [remark], are left out."""
    tokens = []
    for _, group in itertools.groupby(trace_words(unicodedata.normalize("NFC", text)), lambda word: word.position):
        traced = list(group)
        written = traced[0].written
        words = [written] if vocabulary.has(written) else vocabulary.words_of(" ".join(w.normal for w in traced))
        unknown = [word for word in words if not vocabulary.pronunciations(word)]
        tokens.append(Token(written, [vocabulary.unknown_word if w in unknown else w for w in words], unknown))
    if not tokens:
        raise InputError("the transcript has no words")
    if (count := len(words_of(tokens))) > MAX_WORDS:
        raise InputError(
            f"the transcript has {count:,} words, and the limit is {MAX_WORDS:,}; cut the recording in parts"
        )
    return tokens


def words_of(tokens: Sequence[Token]) -> list[str]:
    return [word for token in tokens for word in token.words]


def as_written(tokens: Sequence[Token], words: Sequence[Interval]) -> list[Interval]:
    """An interval for each token, from one for each of their words."""
    edges = itertools.pairwise(itertools.accumulate((len(token.words) for token in tokens), initial=0))
    return [
        Interval(token.written, words[first].start, words[end - 1].end)
        for token, (first, end) in zip(tokens, edges, strict=True)
    ]


def assign_to_segments(tokens: Sequence[Token], hypotheses: Sequence[Hypothesis]) -> list[list[Token]]:
    """The tokens of each segment, by lining the transcript up with what was recognised in the segments."""
    owners = iter([index for index, token in enumerate(tokens) for _ in token.words])
    found = iter([(index, word) for index, one in enumerate(hypotheses) for word in one.words])
    anchors: dict[int, tuple[int, Interval]] = {}
    for said, recognised in align(words_of(tokens), [word.text for one in hypotheses for word in one.words]):
        token, place = None if said is None else next(owners), None if recognised is None else next(found)
        if token is not None and place and said == recognised:
            anchors.setdefault(token, place)

    # Between two anchors, tokens are spread evenly over the time that the anchors leave.
    ends = [one.segment.end for one in hypotheses]
    edges = [
        (-1, (0, Interval("", 0, 0))),
        *anchors.items(),
        (len(tokens), (len(hypotheses) - 1, Interval("", ends[-1], 0))),
    ]
    assigned: list[list[Token]] = [[] for _ in hypotheses]
    for (before, (segment, earlier)), (after, (last_segment, later)) in itertools.pairwise(edges):
        for index in range(before + 1, after):
            time = earlier.end + (later.start - earlier.end) * (index - before - 0.5) / (after - before - 1)
            while segment < last_segment and ends[segment] <= time:
                segment += 1
            assigned[segment].append(tokens[index])
        assigned[last_segment] += tokens[after : after + 1]
    return assigned
