"""Tiers as the Montreal Forced Aligner writes them in JSON, which is also praatio's form."""

import json
from collections.abc import Iterable
from pathlib import Path

from pyasr.corpus.annotation.tiers import Tier, annotation_or_fault, make_tier
from pyasr.errors import InputError


def tiers_json(tiers: Iterable[Tier], duration: float) -> str:
    listed = {tier.name: {"type": "interval", "entries": tier.annotations} for tier in tiers}
    return json.dumps({"start": 0, "end": round(duration, 6), "tiers": listed}, ensure_ascii=False)


def parse_tiers_json(text: str, path: Path) -> list[Tier]:
    """The interval tiers, without their empty intervals."""
    try:
        entries = {name: tier["entries"] for name, tier in json.loads(text)["tiers"].items()}
        intervals = {name: [entry for entry in own if len(entry) == 3 and entry[2]] for name, own in entries.items()}
        return [
            make_tier(
                name, (annotation_or_fault(float(start), float(end), str(text), path) for start, end, text in own)
            )
            for name, own in intervals.items()
        ]
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            f"{path} is cut off, or its tiers do not have entries of a start, an end and a label"
        ) from None
