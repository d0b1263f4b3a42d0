"""The ARPA text format of n-gram models."""

import re
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple, NoReturn

import numpy as np

from pyasr.errors import InputError, counted, note
from pyasr.io.streams import Source, open_output
from pyasr.io.text import read_lines
from pyasr.kernels.arpatext import EntryReader, format_entries
from pyasr.lm.ngram import BOS, BOS_ID, EOS, EOS_ID, IMPOSSIBLE, ROOT, NgramModel, find, is_unknown

MAX_ORDER = 20

_COUNT = re.compile(r"ngram\s+(\d{1,9})\s*=\s*(\d{1,18})", re.IGNORECASE)
_HEADING = re.compile(r"\\(\d{1,9})-grams\s*:", re.IGNORECASE)
_LINES_AT_ONCE = 1 << 14


class _Entries(NamedTuple):
    """N-grams of one order, unsorted: word ids (n-grams, order), and log probability and back-off (n-grams, 2)."""

    words: np.ndarray
    weights: np.ndarray


def read_arpa(
    name: Source,
    vocabulary: Container[str] | None = None,
    normalize: Callable[[str], str] | None = None,
    encoding: str | None = None,
    markers: tuple[str, str] = (BOS, EOS),
) -> NgramModel:
    """Read an ARPA file, compressed or not.

    `normalize` respells each word, or drops it by returning ""; of n-grams that then coincide, the likeliest stays.
    With `vocabulary`, only n-grams of those words and <unk> are kept, which changes no score of a sentence of them.
    `markers` are the file's names for the start and the end of a sentence.
    """
    ids = {BOS: BOS_ID, EOS: EOS_ID}
    marker_ids = {marker.lower(): number for number, marker in enumerate(markers)}

    def number_word(written: str) -> int:
        if written.lower() in marker_ids:
            return marker_ids[written.lower()]
        word = normalize(written) if normalize and not is_unknown(written) else written
        is_wanted = word and (vocabulary is None or word in vocabulary or is_unknown(word))
        return ids.setdefault(word, len(ids)) if is_wanted else -1

    tables = _read_sections(name, read_lines(name, encoding, symbols=True), EntryReader(number_word))
    unigrams = tables[0].words
    if EOS_ID not in unigrams:
        raise InputError(f"{name}: {markers[1]} is not among the 1-grams, so no sentence could end")
    if BOS_ID not in unigrams:
        tables[0] = _joined([tables[0], _Entries(np.array([[BOS_ID]]), np.array([[IMPOSSIBLE, 0]]))])
    return _assemble(list(ids), tables)


def _read_header(name: Source, lines: Iterator[tuple[int, str]]) -> tuple[list[int], tuple[int, str]]:
    """The counts after \\data\\, and the next line. Prose may come first, and may itself quote the format."""
    counts: list[int] = []
    previous = ""
    for number, written in lines:
        line = written.strip()
        if (counts or previous.lower() == "\\data\\") and (match := _COUNT.fullmatch(line)):
            if not int(match[1]) == len(counts) + 1 <= MAX_ORDER:
                raise InputError(f"{name}, line {number}: the orders must count up from 1, to at most {MAX_ORDER}")
            counts.append(int(match[2]))
        elif counts:
            return counts, (number, line)
        previous = line
    raise InputError(f"{name}: this is not a whole ARPA model, with \\data\\, 'ngram 1=COUNT' and \\1-grams:")


def _read_sections(name: Source, lines: Iterator[tuple[int, str]], reader: EntryReader) -> list[_Entries]:
    counts, (number, line) = _read_header(name, lines)
    tables = []

    def refuse(expected: str) -> NoReturn:
        raise InputError(f"{name}, line {number}: expected {expected}, but found '{_visible(line[:60])}'")

    for order, count in enumerate(counts, 1):
        if not ((heading := _HEADING.fullmatch(line)) and int(heading[1]) == order):
            if any(counts[order - 1 :]) or order == 1:
                refuse(f"\\{order}-grams:")
            break
        stop, found, words, weights = reader.read(lines, order)
        if not stop:
            raise InputError(f"{name}: the file is cut off; it ends before \\end\\")
        number, line = stop
        if not line.lstrip().startswith("\\"):
            refuse(f"a log probability, {counted(order, 'word')} and perhaps a back-off weight")
        line = line.strip()
        if found != count:
            note(f"{name}: the header promises {count} {order}-grams, but there are {found}")
        if above_one := np.count_nonzero(weights[:, 0] > 1e-3):
            note(f"{name}: {above_one} {order}-grams have a probability above one")
        # Some toolkits list n-grams such as "<s> <s>", which no sentence holds.
        keep = (words[:, 1:] != BOS_ID).all(axis=1) & (words[:, :-1] != EOS_ID).all(axis=1)
        tables.append(_Entries(words[keep], weights[keep]))
        if order == len(counts):
            # The highest order is never a history, whatever back-off weights it was given.
            tables[-1].weights[:, 1] = 0
    if line.lower() != "\\end\\":
        refuse("\\end\\")
    # A compressed file's checksum and a pipe's status are only seen at the very end.
    for _ in lines:
        pass
    if reader.unlisted:
        note(f"{name}: dropped {reader.unlisted} n-grams with a word that is not among the 1-grams")
    return tables


def _visible(text: str) -> str:
    """`text` with the code of each character that does not show, but for spaces and tabs."""
    return "".join(c if c.isprintable() or c == "\t" else f"<U+{ord(c):04X}>" for c in text)


def _joined(parts: list[_Entries]) -> _Entries:
    words, weights = zip(*parts, strict=True)
    return _Entries(np.concatenate(words, dtype=np.int32), np.concatenate(weights, dtype=np.float32))


def _assemble(words: list[str], tables: list[_Entries]) -> NgramModel:
    """Sort the entries into a tree. A history that pruning has removed is put back, at its backed-off probability."""
    keys, weights = [np.array([-1])], [np.zeros((1, 2), np.float32)]
    while (order := len(keys)) <= len(tables):
        table, known = tables[order - 1], np.concatenate(keys)
        histories = np.full(len(table.words), ROOT)
        for column in table.words.T[:-1]:
            histories = find(known, len(words), histories, column)
        if len(missing := table.words[histories < 0, :-1]):
            blanks = _Entries(missing, np.tile([np.nan, 0], (len(missing), 1)))
            tables[order - 2] = _joined([tables[order - 2], blanks])
            del keys[-1], weights[-1]
            continue
        level = histories * len(words) + table.words[:, -1]
        rows: slice | np.ndarray = slice(None)
        if not (level[1:] > level[:-1]).all():
            ranked = np.lexsort((-table.weights[:, 0], level))
            rows = ranked[np.diff(level[ranked], prepend=-1) > 0]
        keys.append(level[rows])
        weights.append(table.weights[rows])
    tables.clear()
    model = NgramModel(words, np.concatenate(keys), *np.concatenate(weights).T.copy())
    for nodes in model.levels:
        if len(blank := nodes.start + np.flatnonzero(np.isnan(model.log_probs[nodes]))):
            histories, last = model.split(blank)
            model.log_probs[blank] = model.backoffs[histories] + model.lookup(model.suffixes[histories], last)[1]
    return model


def write_arpa(name: Source, model: NgramModel) -> None:
    """Write `model` with six decimals, sorted as IRSTLM needs. A back-off weight of zero is left out."""
    sizes = model.sizes
    if model.backoffs[model.levels[-1]].any():
        sizes = [*sizes, 0]
    spellings = [word.encode() for word in model.words]
    with open_output(name) as stream:
        stream.write(b"\\data\\\n" + b"".join(b"ngram %d=%d\n" % entry for entry in enumerate(sizes, 1)))
        start = 1
        for order, size in enumerate(sizes, 1):
            stream.write(b"\n\\%d-grams:\n" % order)
            for first in range(start, start + size, _LINES_AT_ONCE):
                stream.write(_format(model, slice(first, min(first + _LINES_AT_ONCE, start + size)), order, spellings))
            start += size
        stream.write(b"\n\\end\\\n")


def _format(model: NgramModel, nodes: slice, order: int, spellings: list[bytes]) -> bytes:
    words = np.empty((nodes.stop - nodes.start, order), np.int64)
    histories: slice | np.ndarray = nodes
    for column in reversed(range(order)):
        histories, words[:, column] = model.split(histories)
    return format_entries(words, model.log_probs[nodes], model.backoffs[nodes], spellings)
