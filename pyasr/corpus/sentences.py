"""The times of a transcript's sentences, which are its lines, from those of its aligned words."""

from collections.abc import Iterator

from pyasr.corpus.annotation.tiers import Annotation
from pyasr.corpus.records import Supervision
from pyasr.lang.spelling.spans import as_written
from pyasr.scoring.wer import align


def timed_sentences(aligned: Supervision) -> list[Annotation]:
    """Each from its first word to its last. A line that was not said is left out.

    Sentences that meet within a passage whose words have no times are one interval.
    """
    lines = [as_written(line) for line in aligned.lines or [aligned.text]]
    tokens = [(number, token) for number, line in enumerate(lines) for token in line.split() if _is_word(token)]
    words = sorted((word for word in _all_words(aligned) if _is_word(word.text)), key=lambda word: word.start)
    line_numbers, timed_words = (number for number, _ in tokens), iter(words)
    spans: dict[int, tuple[float, float]] = {}  # By the number of the line.
    for token, word in align([token for _, token in tokens], [word.text for word in words]):
        number = None if token is None else next(line_numbers)
        timed = None if word is None else next(timed_words)
        if number is not None and timed:
            start = spans[number][0] if number in spans else timed.start
            spans[number] = start, timed.end
    sentences: list[Annotation] = []
    for number, (start, end) in spans.items():
        if sentences and start < sentences[-1].end:
            sentences[-1] = Annotation(sentences[-1].start, end, f"{sentences[-1].text} {lines[number]}")
        else:
            sentences.append(Annotation(start, end, lines[number]))
    return sentences


def _all_words(aligned: Supervision) -> Iterator[Annotation]:
    """A word that was left out as part of a misfit has the times of all of that."""
    yield from (Annotation(word.start, word.end, word.text) for word in aligned.words)
    for misfit in aligned.misfits:
        if not any(misfit.start <= word.start < misfit.end for word in aligned.words):
            yield from (Annotation(misfit.start, misfit.end, word) for word in misfit.text.split())


def _is_word(token: str) -> bool:
    return any(map(str.isalnum, token))
