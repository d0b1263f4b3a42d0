"""The report on a folder that `align` wrote: what to check first."""

import itertools
from collections import Counter
from pathlib import Path

from pyasr.align.output_folder import CONFIDENCES, MISFITS, UNKNOWN_WORDS, read_list
from pyasr.report.document import document, figure_cards
from pyasr.report.labels import Names, shortened
from pyasr.report.markup import Markup, table, tag

_MOST_ROWS, _LONGEST_TEXT = 50, 200
_PLACE = {"recording": "name", "start": "number", "end": "number"}


def alignment_page(folder: Path, title: str, with_names: bool = True) -> str:
    recording_name, speaker_name = Names("recording", not with_names), Names("speaker", not with_names)
    worst: dict[str, list[tuple[str, ...]]] = {"word": [], "phone": []}
    kinds, recordings = Counter[str](), set()
    phones: dict[str, list[float]] = {}  # The count, the seconds and the summed confidence.
    for key, start, end, confidence, kind, text, speaker in read_list(folder / CONFIDENCES, 7):
        kinds[kind] += 1
        recordings.add(key)
        if kinds[kind] <= _MOST_ROWS:
            worst.setdefault(kind, []).append(
                (text, confidence, recording_name(key), start, end, speaker_name(speaker))
            )
        if kind == "phone":
            values = (1, float(end) - float(start), float(confidence))
            phones[text] = [sum(pair) for pair in zip(phones.get(text, [0, 0, 0]), values, strict=True)]
    misfits = sorted(read_list(folder / MISFITS, 5), key=lambda row: float(row[3]))
    unknown = list(read_list(folder / UNKNOWN_WORDS, 2))
    figures = {
        "recordings with words": len(recordings),
        "words": kinds["word"],
        "phones": kinds["phone"],
        "doubtful stretches": len(misfits),
        "words that the lexicon lacks": len(unknown),
    }
    columns = {"confidence": "number", **_PLACE, "speaker": "name"}
    by_phone = [
        (name, f"{total / count:.2f}", f"{count:,.0f}", f"{1000 * seconds / count:.0f}")
        for name, (count, seconds, total) in sorted(phones.items(), key=lambda item: item[1][2] / item[1][0])
    ]
    sections = {
        "Worst words": _listing({"word": "name", **columns}, worst["word"], kinds["word"], CONFIDENCES),
        "Worst phones": _listing({"phone": "name", **columns}, worst["phone"], kinds["phone"], CONFIDENCES),
        "Doubtful stretches": _listing(
            {**_PLACE, "fit": "number", "words": "name"},
            [
                (recording_name(row[0]), *row[1:4], shortened(row[4], _LONGEST_TEXT) or "(untranscribed)")
                for row in misfits
            ],
            len(misfits),
            MISFITS,
        ),
        "Phones on average": [
            table({"phone": "name", "confidence": "number", "count": "number", "ms": "number"}, by_phone)
        ],
        "Unknown words": _listing({"word": "name", "count": "number"}, unknown, len(unknown), UNKNOWN_WORDS),
    }
    return document(title, [figure_cards({name: f"{count:,}" for name, count in figures.items()})], sections)


def _listing(columns: dict[str, str], rows: list[tuple[str, ...]], total: int, file: str) -> list[Markup]:
    if not rows:
        return [tag("p.aside", "There are none.")]
    extent = (
        [tag("p.aside", f"The first {_MOST_ROWS} of {total:,}; {file} has them all.")] if total > _MOST_ROWS else []
    )
    return [*extent, table(columns, itertools.islice(rows, _MOST_ROWS))]
