"""Recordings and utterances as the JSON that the page shows."""

import statistics
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pyasr.corpus.records import Supervision
from pyasr.corpus.results import DOUBTFUL
from pyasr.serve.review.corrections import id_of, is_checked
from pyasr.serve.review.documents import Changed, Snapshot
from pyasr.serve.review.fits import Fits
from pyasr.serve.review.timing import timed_pieces

Json = dict[str, Any]

_PALETTE_SIZE = 40


def summary(snapshot: Snapshot, audio: Path, fits: Fits) -> Json:
    """`doubt` is the share of doubtful words in the drafts, and `fit` that of the worst of the other utterances."""
    utterances = list(snapshot.utterances.values())
    drafts = [one for one in utterances if one.by_machine]
    measured = [aligned.fit for one in utterances if (aligned := fits.of(audio, one)) and aligned.fit is not None]
    return {
        "total": len(utterances),
        "checked": sum(map(is_checked, utterances)),
        "drafts": len(drafts),
        "doubt": statistics.fmean(map(_doubt, drafts)) if drafts else None,
        "fit": min(measured, default=None),
        "unmeasured": len(fits.missing(audio, utterances)),
    }


def difference(changed: Changed, audio: Path, fits: Fits) -> Json:
    """What turns the utterances that a page has into the present ones."""
    before, after = changed.before.utterances, changed.after.utterances
    return {
        "version": changed.after.version,
        "canUndo": changed.after.can_undo,
        "selected": changed.selected,
        "removed": [key for key in before if key not in after],
        "utterances": [utterance(one, audio, fits) for key, one in after.items() if before.get(key) != one],
    }


def utterance(one: Supervision, audio: Path, fits: Fits) -> Json:
    """Each of `words` is a text, a start, an end, and whether it is doubtful. Their texts add up to the utterance's."""
    aligned = None if one.by_machine else fits.of(audio, one)
    pieces = timed_pieces(one, aligned)
    return {
        "id": id_of(one),
        "start": one.start,
        "end": one.end,
        "speaker": one.label,
        "text": one.text,
        "state": "checked" if is_checked(one) else "draft" if one.by_machine else "empty",
        "doubt": _doubt(one) if one.by_machine else None,
        "fit": aligned.fit if aligned else None,
        "isTimed": bool(one.by_machine or aligned or not one.text.strip()),
        "words": [[word.text, round(word.start, 3), round(word.end, 3), word.confidence < DOUBTFUL] for word in pieces],
    }


def special_letters(texts: Iterable[str]) -> list[str]:
    """The letters and combining marks that an English keyboard lacks, the commonest first."""
    counts = Counter(unicodedata.normalize("NFC", " ".join(texts).lower()))
    special = (one for one, _ in counts.most_common() if not one.isascii() and unicodedata.category(one)[0] in "LM")
    return list(special)[:_PALETTE_SIZE]


def _doubt(draft: Supervision) -> float:
    """About the share of its words that are doubtful. Of two with the same share, the longer has more doubt."""
    return round(sum(word.confidence < DOUBTFUL for word in draft.words) / (len(draft.words) + 1), 3)
