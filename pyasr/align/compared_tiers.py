"""Reading the words and phones of alignments, and pairing those of a reference with those of a hypothesis."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from pyasr.corpus.annotation.exports import parse_export
from pyasr.corpus.annotation.mfa_json import parse_tiers_json
from pyasr.corpus.annotation.names import Role, role_of, speaker_of
from pyasr.corpus.annotation.omissions import Omissions
from pyasr.corpus.annotation.tiers import Annotation, Tier, read_document
from pyasr.corpus.annotation.transcript import read_tiers
from pyasr.corpus.folders import file_stem, list_files
from pyasr.errors import InputError
from pyasr.io.tsv import unguarded
from pyasr.scoring.ctm import read_ctm

Alignments = Mapping[str, Sequence[Tier]]
"""The tiers of each recording."""

_TIER_FORMATS = (".textgrid", ".eaf", ".json", ".csv")
# What shows, near a file's start, that it is laid out as MFA's.
_STARTS = {".json": rb'"tiers"\s*:', ".csv": rb"(?i)(?=.*\bbegin\b)(?=.*\blabel\b).*\btype\b"}


def is_aligned_file(path: Path) -> bool:
    """By its name. A table or JSON may be anything, so those must also have MFA's headings."""
    if (suffix := path.suffix.lower()) not in _STARTS or not path.is_file():
        return suffix in (".textgrid", ".eaf", ".ctm")
    with open(path, "rb") as file:
        return bool(re.search(_STARTS[suffix], file.read(400).replace(b"\0", b"")))  # Zeros are UTF-16's.


def aligned_files(source: Path) -> tuple[list[Path], list[Path]]:
    """The files of tiers and the CTMs in a folder, or the one that `source` is. A recording may have several formats.

    Then the first of `_TIER_FORMATS` is taken, which is the likeliest to have been corrected.
    """
    files = list(filter(is_aligned_file, [source] if source.is_file() else list_files(source)))
    by_stem: dict[str, Path] = {}
    for suffix in _TIER_FORMATS:
        for file in (file for file in files if file.suffix.lower() == suffix):
            by_stem.setdefault(file_stem(file), file)
    return sorted(by_stem.values()), [file for file in files if file.suffix.lower() == ".ctm"]


def read_aligned_tiers(path: Path, encoding: str | None = None, audio: Path | None = None) -> list[Tier]:
    """Those of a TextGrid, an EAF file, or MFA's JSON or CSV."""
    if path.suffix.lower() == ".json":
        return parse_tiers_json(read_document(path, encoding), path)
    if path.suffix.lower() != ".csv":
        return read_tiers(path, encoding, audio)
    tiers = parse_export(read_document(path, encoding), path, Omissions()) or []
    labelled = ([one._replace(text=unguarded(one.text)) for one in tier.annotations] for tier in tiers)
    return [replace(tier, annotations=own) for tier, own in zip(tiers, labelled, strict=True)]


def read_alignments(grids: Mapping[str, Path], ctms: Iterable[Path], encoding: str | None = None) -> Alignments:
    """`grids` are files of tiers by recording. A CTM names its own, and holds phones if its name says so."""
    tiers = {key: read_aligned_tiers(path, encoding) for key, path in grids.items()}
    origins: dict[tuple[str, str], Path] = {}
    for path in ctms:
        words = read_ctm(path, encoding)
        # In STEM.ctm, as `align` writes it, the stem is the recording's and says nothing.
        is_id = path.stem in (key.replace(".phones", "_phones") for key in words) or path.stem in words
        name = "phones" if "phone" in path.stem.rpartition(".")[2].lower() and not is_id else "words"
        for key in words.keys() - grids.keys():
            if origins.setdefault((key, name), path) != path:
                raise InputError(f"{origins[key, name]} and {path} both have the {name} of {key}; name one file")
            annotations = [Annotation(word.start, word.end, word.text) for word in words[key]]
            tiers.setdefault(key, []).append(Tier(name, annotations))
    return tiers


def paired_tiers(
    references: Alignments, hypotheses: Alignments, role: Role
) -> Iterator[tuple[Sequence[Annotation], Sequence[Annotation]]]:
    """Speaker by speaker where both sides name the same speakers, and otherwise recording by recording.

    An aligner may have added its tiers to a copy of the reference. So of a speaker's tiers with one role, the
    reference is the first and the hypothesis the last, and a copy of the reference counts only if there is no other.
    """
    for key, tiers in sorted(references.items()):
        wanted = {speaker_of(tier): tier.annotations for tier in reversed(tiers) if role_of(tier) is role}
        candidates = [tier for tier in hypotheses.get(key, ()) if role_of(tier) is role]
        new = [tier for tier in candidates if tier.annotations not in wanted.values()]
        found = {speaker_of(tier): tier.annotations for tier in candidates}
        if wanted.keys() == found.keys():
            yield from ((wanted[speaker], found[speaker]) for speaker in sorted(wanted))
        else:
            found = {speaker_of(tier): tier.annotations for tier in new or candidates}
            yield _merged(wanted.values()), _merged(found.values())


def has_role(alignments: Alignments, role: Role) -> bool:
    return any(role_of(tier) is role for tiers in alignments.values() for tier in tiers)


def _merged(tiers: Iterable[Sequence[Annotation]]) -> list[Annotation]:
    return [one for tier in tiers for one in tier]
