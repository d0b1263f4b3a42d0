"""Transcripts for scoring: Kaldi's `id words`, NIST's and Sphinx's `words (id)`, or a bare sentence on each line."""

import os
import re
from collections.abc import Iterable, Sequence

from pyasr.errors import InputError, note
from pyasr.io.streams import Source
from pyasr.io.text import read_lines
from pyasr.scoring.transcripts import text_file

_Lines = list[tuple[int, str]]

# Sphinx puts the path's score after the id.
_TRN = re.compile(r"(?P<words>.*?)\(\s*(?P<key>[^\s()]+)(\s+-?[\d.]+)?\s*\)")
_ALTERNATIVES = re.compile(r"\{[^{}]* / [^{}]*\}|(?<!\S)\([^\s()]+\)(?!\S)")
_ORDINARY_WORD = re.compile(r"[^\d_/-]+")


def read_by_id(rspecifiers: Sequence[Source], encoding: str | None, trust_ids: bool) -> list[dict[str, str]]:
    """The sentences of the references and of each file of hypotheses. The files need not be laid out alike.

    Ids that look like words are refused, except with `trust_ids`, in an `ark:` table, or in a data directory.
    """
    files = [(name, list(read_lines(name, encoding))) for name in map(text_file, rspecifiers)]
    ids_last = [_has_ids_last(lines) for _, lines in files]
    if any(ids_last) and not all(ids_last):
        # A remark such as (laughs) at the end of a line is no id, if the other file shares the first words.
        firsts = [{line.split()[0] for _, line in lines} for _, lines in files]
        lasts = {match["key"] for _, lines in files for _, line in lines if (match := _TRN.fullmatch(line))}
        if set.intersection(*firsts) and lasts.isdisjoint(firsts[ids_last.index(False)]):
            ids_last = [False] * len(files)
    name, lines = files[0]
    is_table = str(name) != str(rspecifiers[0]) or _is_in_data_dir(name)
    if not (trust_ids or is_table or ids_last[0]) and _are_words(keys := [line.split()[0] for _, line in lines]):
        raise InputError(
            f"{name}: its lines start with words such as '{keys[0]}', and not with ids; give --has-ids=false to pair "
            "the lines by number, or --has-ids=true if those are ids"
        )
    return [
        _unique(name, _trn(name, lines) if is_trn else _keyed(lines))
        for (name, lines), is_trn in zip(files, ids_last, strict=True)
    ]


def read_by_line(rspecifiers: Sequence[Source], encoding: str | None, mode: str) -> list[dict[str, str]]:
    """The sentences of each file by line number. A blank line is a sentence with no words."""
    files = [dict(read_lines(text_file(name), encoding)) for name in rspecifiers]
    lengths = [max(lines, default=0) for lines in files]
    for name, length in zip(rspecifiers, lengths, strict=True):
        if length > lengths[0] or (length < lengths[0] and mode == "strict"):
            cure = "; if its last sentences are empty, give --mode=all" if length < lengths[0] else ""
            raise InputError(f"{name} ends at line {length} and {rspecifiers[0]} at line {lengths[0]}{cure}")
    used = sorted(set().union(*files))
    return [
        {str(number): lines.get(number, "") for number in used if number <= length}
        for lines, length in zip(files, lengths, strict=True)
    ]


def _has_ids_last(lines: _Lines) -> bool:
    """Whether most lines end in something of their own in parentheses."""
    spoken = [line for _, line in lines if not line.startswith(";;")]
    keys = {match["key"] for line in spoken if line[-1] == ")" and (match := _TRN.fullmatch(line))}
    return 2 * len(keys) > len(spoken)


def _are_words(keys: Sequence[str]) -> bool:
    """Ids mostly have digits, hyphens or underscores, or are each a different letter."""
    are_letters = len(set(keys)) == len(keys) and all(len(key) == 1 and key.isascii() for key in keys)
    return 2 * sum(_ORDINARY_WORD.fullmatch(key) is not None for key in keys) > len(keys) and not are_letters


def _is_in_data_dir(name: Source) -> bool:
    folder, file = os.path.split(name)
    return file == "text" and any(os.path.exists(os.path.join(folder, other)) for other in ("utt2spk", "wav.scp"))


def _keyed(lines: _Lines) -> Iterable[tuple[int, str, str]]:
    for number, line in lines:
        key, *rest = line.split(maxsplit=1)
        yield number, key, "".join(rest)


def _trn(name: Source, lines: _Lines) -> Iterable[tuple[int, str, str]]:
    with_alternatives = []
    for number, line in lines:
        if line.startswith(";;"):
            continue
        if not (match := _TRN.fullmatch(line)):
            raise InputError(f"{name}, line {number}: expected the words and then '(id)', as on the other lines")
        if _ALTERNATIVES.search(match["words"]):
            with_alternatives.append(number)
        yield number, match["key"], " ".join(word for word in match["words"].split() if word not in ("<s>", "</s>"))
    if with_alternatives:
        note(
            f"{name}: sclite's optional words and alternatives, as on line {with_alternatives[0]}, "
            "are compared as they are written"
        )


def _unique(name: Source, entries: Iterable[tuple[int, str, str]]) -> dict[str, str]:
    sentences: dict[str, str] = {}
    for number, key, sentence in entries:
        if key in sentences:
            raise InputError(f"{name}, line {number}: '{key}' appears twice; every id must be unique")
        sentences[key] = sentence
    return sentences
