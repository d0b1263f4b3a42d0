"""Hits as files: tiers to open beside the audio, or clips to listen to."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from pyasr.corpus.annotation.tiers import Annotation, without_overlaps
from pyasr.corpus.drafts import add_drafts, new_editor
from pyasr.corpus.records import Recording, Supervision
from pyasr.errors import InputError, note
from pyasr.io.audio import read_stretch, write_wav
from pyasr.io.text import as_id, write_lines
from pyasr.kws.finding import Hit

_MARGIN_SECONDS = 0.3
_NAME_LENGTH = 30


def write_tiers(folder: Path, hits: Mapping[str, Sequence[Hit]], suffix: str) -> None:
    """A file for each recording, with a tier for each query. Hits are marked as drafts, so nothing trains on them."""
    by_key: dict[str, dict[str, list[Hit]]] = {}
    for query, own in hits.items():
        for hit in own:
            by_key.setdefault(hit.key, {}).setdefault(query, []).append(hit)
    for key, found in by_key.items():
        any_hit = next(iter(found.values()))[0]
        editor = new_editor(suffix, any_hit.audio, any_hit.duration)
        parts = (part for query, own in found.items() for part in _supervisions(query, own))
        add_drafts(editor, Recording(key, supervisions=tuple(parts)))
        write_lines(folder / f"{_file_name(key)}.hits{suffix}", editor.lines(folder))


def write_clips(folder: Path, hits: Mapping[str, Sequence[Hit]]) -> None:
    """Named for the query, the hit's rank, the recording and the time."""
    for query, own in hits.items():
        for rank, hit in enumerate(own, 1):
            name = f"{_file_name(query)[:_NAME_LENGTH]}-{rank:03}-{_file_name(hit.key)}-{hit.start:.2f}.wav"
            try:
                audio = read_stretch(hit.audio, max(hit.start - _MARGIN_SECONDS, 0), hit.end + _MARGIN_SECONDS)
            except InputError as error:
                note(f"no clip: {error}; if the audio was moved, run index-speech again", kind="hits with no clip")
            else:
                write_wav(folder / name, audio)


def _supervisions(query: str, hits: Sequence[Hit]) -> Iterable[Supervision]:
    scored = (Annotation(one.start, one.end, f"{query} {one.score:.2f}") for one in hits)
    annotations = without_overlaps(scored, start=0, digits=3)
    return (Supervision(text, start, end, label=query, by_machine=True) for start, end, text in annotations)


def _file_name(text: str) -> str:
    """Without what a file system or a shell would take for more than a name."""
    return re.sub(r"""^[-.]|[/\\*?:|<>"'$`;&]""", "_", as_id(text))
