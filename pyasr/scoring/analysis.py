"""Where the errors are: by speaker, and by word."""

import collections
from collections.abc import Iterable, Mapping

from pyasr.scoring.wer import Alignment, Errors, T


def errors_by_speaker(errors: Mapping[str, Errors], speakers: Mapping[str, str]) -> dict[str, Errors]:
    """Add up the `errors` of utterances by their `speakers`, in the order of the speakers' names."""
    totals: dict[str, Errors] = collections.defaultdict(Errors)
    for key, utterance in errors.items():
        totals[speakers[key]] += utterance
    return dict(sorted(totals.items()))


def confusions(alignments: Iterable[Alignment[T]]) -> list[tuple[T | None, T | None, int]]:
    """Each error as (reference, hypothesis, count), the commonest first. None marks an insertion or a deletion."""
    counts = collections.Counter(pair for alignment in alignments for pair in alignment if pair[0] != pair[1])
    return [(*pair, count) for pair, count in sorted(counts.items(), key=lambda item: (-item[1], str(item[0])))]
