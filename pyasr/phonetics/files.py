"""Finding the aligned files of a study, with the audio of each and what `align` knew of it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pyasr.align.compared_tiers import aligned_files, read_aligned_tiers, read_alignments
from pyasr.align.output_folder import CONFIDENCES, find_alignments, read_list
from pyasr.corpus.annotation.tiers import Annotation, Tier
from pyasr.corpus.folders import folder_speakers, is_audio, list_files, name_files, path_id, without_second_formats
from pyasr.corpus.pairs import pair_files
from pyasr.corpus.problems import Problems
from pyasr.errors import InputError
from pyasr.io.streams import Source
from pyasr.io.text import read_keyed, tidy
from pyasr.io.wav_scp import locate_audio

_Place = tuple[str, str, str]
"""`word` or `phone`, and its start and end as confidences.tsv has them."""
_Listing = Mapping[_Place, Sequence[str]]
"""The confidence, text and speaker of each interval."""


@dataclass(frozen=True)
class AlignedFile:
    """`name` is its path in the folder of alignments, without the suffix. `speaker` is from its folder, or empty.

    A recording of a CTM has its `ctm_tiers` read already, and its id as its name.
    """

    name: str
    path: Path
    audio: Source | None = None
    speaker: str = ""
    listing: _Listing = field(default_factory=dict)
    ctm_tiers: Sequence[Tier] | None = None

    def tiers(self, encoding: str | None) -> Sequence[Tier]:
        audio = self.audio if isinstance(self.audio, Path) else None
        return self.ctm_tiers or read_aligned_tiers(self.path, encoding, audio)

    def listed(self, kind: str, one: Annotation) -> tuple[float | None, str]:
        """The confidence and the speaker that `align` gave an interval. A new label loses the first, new times both."""
        confidence, text, speaker = self.listing.get((kind, f"{one.start:.3f}", f"{one.end:.3f}"), ("", "", ""))
        is_unchanged = confidence and text == tidy(one.text)
        return (float(confidence) if is_unchanged else None), speaker


def find_aligned(source: Path, audio: Path | None, encoding: str | None) -> Iterator[AlignedFile]:
    """`source` is a folder or one file, and `audio` a folder, one file or a data directory."""
    source = find_alignments(source) or source
    root = source.parent if source.is_file() else source
    grids, ctms = aligned_files(source)
    # The ids that each file's recording may have, the likelier first. `align` puts the folders in an id if any other
    # recording has the same name, even one that got no file.
    ids = {path: [path_id(path, root), key] for key, path in name_files(grids, root).items()}
    names = {path: tidy(path.relative_to(root).with_suffix("").as_posix()) for path in ids}
    # A recording that only a CTM has is given a path of its own, which need not exist.
    taken, ctm_tiers = {key for own in ids.values() for key in own}, {}
    for key, tiers in read_alignments({}, ctms, encoding).items():
        if key not in taken:
            path = root / f"{key}.ctm"
            ids[path], names[path], ctm_tiers[path] = [key], key, tiers

    sounds = _find_audio(ids, audio, encoding) if audio else {}
    speakers = _folder_speakers({str(path): path for path in grids}, root)
    if audio and audio.is_dir():
        audio_files = {str(path): sound for path, sound in sounds.items() if isinstance(sound, Path)}
        speakers |= _folder_speakers(audio_files, audio)
    listings = _read_listings(root / CONFIDENCES)
    for path, own in sorted(ids.items()):
        listing = next((listings[key] for key in own if key in listings), {})
        yield AlignedFile(
            names[path], path, sounds.get(path), speakers.get(str(path), ""), listing, ctm_tiers.get(path)
        )


def _find_audio(ids: Mapping[Path, Sequence[str]], audio: Path, encoding: str | None) -> dict[Path, Source]:
    """By the recordings' ids, or failing that as transcripts find theirs."""
    by_id: dict[str, Source]
    if (script := audio / "wav.scp").is_file():
        entries, files = read_keyed(script, encoding, verbatim=True), []
        by_id = {key: locate_audio(entry, script) for key, entry in entries.items()}
    else:
        if audio.is_file() and len(ids) == 1:
            return dict.fromkeys(ids, audio)
        files = [audio] if audio.is_file() else without_second_formats(list(filter(is_audio, list_files(audio))))
        by_id = {**{path_id(path, audio): path for path in files}, **name_files(files, audio)}
    found = {path: by_id[key] for path, own in ids.items() for key in reversed(own) if key in by_id}
    others = {Path(os.path.abspath(path)): path for path in ids if path not in found and path.suffix != ".ctm"}
    pairs = pair_files([Path(os.path.abspath(path)) for path in files], list(others), Problems(), encoding)
    found |= {others[path]: sound for sound, paths in pairs.items() for path in paths}
    if ids and not found:
        raise InputError(f"{audio} has no recording for {min(ids)}, or for any other; --audio names their folder")
    return found


def _folder_speakers(named: dict[str, Path], root: Path) -> dict[str, str]:
    """Of those files that lie in a speaker's folder."""
    return {key: speaker for key, speaker in folder_speakers(named, root).items() if speaker != key} if named else {}


def _read_listings(file: Path) -> dict[str, _Listing]:
    listings: dict[str, dict[_Place, Sequence[str]]] = {}
    for key, start, end, confidence, kind, text, speaker in read_list(file, 7) if file.is_file() else ():
        listings.setdefault(key, {})[kind, start, end] = confidence, text, speaker
    return dict(listings)
