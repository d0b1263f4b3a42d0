"""The ARPA text format of n-gram models."""

import itertools
import re
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple, NoReturn

import numpy as np

from pyasr.errors import InputError, note
from pyasr.io.streams import Source, open_output
from pyasr.io.text import read_lines
from pyasr.lm.ngram import BOS, BOS_ID, EOS, EOS_ID, IMPOSSIBLE, ROOT, NgramModel, find, is_unknown

MAX_ORDER = 20

_COUNT = re.compile(r"ngram\s+(\d{1,9})\s*=\s*(\d{1,18})", re.IGNORECASE)
_HEADING = re.compile(r"\\(\d{1,9})-grams\s*:", re.IGNORECASE)
# Lines are converted a batch at a time: enough to hide numpy's overhead, and few enough to stay in the cache.
_BATCH = 512
_UNWANTED, _UNLISTED = -1, -2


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
    parser = _Parser(name, encoding)
    ids = {BOS: BOS_ID, EOS: EOS_ID}
    marker_ids = {marker.lower(): number for number, marker in enumerate(markers)}

    def number_word(written: str) -> int:
        if written.lower() in marker_ids:
            return marker_ids[written.lower()]
        word = normalize(written) if normalize and not is_unknown(written) else written
        is_wanted = word and (vocabulary is None or word in vocabulary or is_unknown(word))
        return ids.setdefault(word, len(ids)) if is_wanted else _UNWANTED

    tables = parser.read_sections(number_word)
    unigrams = tables[0].words
    if EOS_ID not in unigrams:
        raise InputError(f"{name}: {markers[1]} is not among the 1-grams, so no sentence could end")
    if BOS_ID not in unigrams:
        tables[0] = _joined([tables[0], _Entries(np.array([[BOS_ID]]), np.array([[IMPOSSIBLE, 0]]))])
    return _assemble(list(ids), tables)


class _Parser:
    def __init__(self, name: Source, encoding: str | None) -> None:
        self._name = name
        self._lines = read_lines(name, encoding)
        self._number, self._line = 0, ""
        self._ids = {BOS: BOS_ID}
        self._unlisted = 0

    def read_sections(self, number_word: Callable[[str], int]) -> list[_Entries]:
        counts, tables = self._read_header(), []
        for order, count in enumerate(counts, 1):
            parts, found = [_Entries(np.empty((0, order), np.int32), np.empty((0, 2), np.float32))], 0
            if (heading := _HEADING.fullmatch(self._line)) and int(heading[1]) == order:
                for batch in self._batches():
                    parts.append(self._convert(batch, order, number_word))
                    found += len(batch)
            elif count:
                self._fail(self._number, f"expected \\{order}-grams: but found {self._line[:40]!r}")
            if found != count:
                note(f"{self._name}: the header promises {count} {order}-grams, but there are {found}")
            tables.append(_joined(parts))
        if self._line.lower() != "\\end\\":
            self._fail(self._number, f"expected \\end\\ but found {self._line[:40]!r}")
        # A compressed file's checksum and a pipe's status are only seen at the very end.
        for _ in self._lines:
            pass
        if self._unlisted:
            note(f"{self._name}: dropped {self._unlisted} n-grams with a word that is not among the 1-grams")
        if above_one := sum(int((table.weights[:, 0] > 1e-3).sum()) for table in tables):
            note(f"{self._name}: {above_one} n-grams have a probability above one")
        # The highest order is never a history, whatever back-off weights it was given.
        tables[-1].weights[:, 1] = 0
        return tables

    def _read_header(self) -> list[int]:
        """The counts after \\data\\. Prose may come first, and may itself quote the format."""
        counts: list[int] = []
        previous = ""
        for number, line in self._lines:
            if (counts or previous.lower() == "\\data\\") and (match := _COUNT.fullmatch(line)):
                if not int(match[1]) == len(counts) + 1 <= MAX_ORDER:
                    self._fail(number, f"the orders must count up from 1, to at most {MAX_ORDER}")
                counts.append(int(match[2]))
            elif counts:
                self._number, self._line = number, line
                return counts
            previous = line
        raise InputError(f"{self._name}: this is not a whole ARPA model, with \\data\\, 'ngram 1=COUNT' and \\1-grams:")

    def _batches(self) -> Iterator[list[tuple[int, str]]]:
        """The numbered lines up to the next heading."""
        batch: list[tuple[int, str]] = []
        for entry in self._lines:
            is_heading = entry[1][0] == "\\"
            if batch and (is_heading or len(batch) == _BATCH):
                yield batch
                batch = []
            if is_heading:
                self._number, self._line = entry
                return
            batch.append(entry)
        raise InputError(f"{self._name}: the file is cut off; it ends before \\end\\")

    def _convert(self, batch: list[tuple[int, str]], order: int, number_word: Callable[[str], int]) -> _Entries:
        try:
            columns, weights = _columns([line.split() for _, line in batch], order)
        except ValueError:
            columns, weights = _columns([self._split_strictly(*entry, order) for entry in batch], order)
        if order == 1:
            self._ids.update((word, number_word(word)) for word in columns[0])
        ids = map(self._ids.get, itertools.chain(*columns), itertools.repeat(_UNLISTED))
        words = np.fromiter(ids, np.int32).reshape(order, -1)
        least = words.min(axis=0)
        self._unlisted += np.count_nonzero(least == _UNLISTED)
        # Some toolkits list n-grams such as "<s> <s>", which no sentence holds.
        keep = (least >= 0) & (words[1:] != BOS_ID).all(axis=0) & (words[:-1] != EOS_ID).all(axis=0)
        return _Entries(words.T[keep], weights[keep])

    def _split_strictly(self, number: int, line: str, order: int) -> list[str]:
        """Split at ASCII spaces only, since other toolkits let a word hold a no-break space, or name the bad line."""
        fields = re.split(r"[ \t]+", line)
        try:
            _columns([fields], order)
        except ValueError:
            expected = f"a log probability, {order} word{'s' * (order > 1)} and perhaps a back-off weight"
            self._fail(number, f"expected {expected}, but found {line[:60]!r}")
        return fields

    def _fail(self, number: int, cause: str) -> NoReturn:
        raise InputError(f"{self._name}, line {number}: {cause}")


def _columns(rows: list[list[str]], order: int) -> tuple[list[tuple[str, ...]], np.ndarray]:
    """The columns of words, and the weights (rows, 2). Raises ValueError for a malformed row."""
    if not set(map(len, rows)) <= {order + 1, order + 2}:
        raise ValueError
    columns = list(itertools.zip_longest(*rows, fillvalue="0"))
    weights = np.zeros((len(rows), 2))
    for side, column in enumerate([columns[0], *columns[order + 1 :]]):
        weights[:, side] = np.fromiter(map(float, column), float, len(rows))
    if not weights.max() < -10 * IMPOSSIBLE:
        raise ValueError
    return columns[1 : order + 1], weights.clip(min=IMPOSSIBLE).astype(np.float32)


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
    """Write `model` with six significant digits, sorted as IRSTLM needs. A back-off weight of zero is left out."""
    sizes = model.sizes
    if model.backoffs[model.levels[-1]].any():
        sizes = [*sizes, 0]
    spellings = np.array([word.encode() for word in model.words], object)
    with open_output(name) as stream:
        stream.write(b"\\data\\\n" + b"".join(b"ngram %d=%d\n" % entry for entry in enumerate(sizes, 1)))
        start = 1
        for order, size in enumerate(sizes, 1):
            stream.write(b"\n\\%d-grams:\n" % order)
            for first in range(start, start + size, 8 * _BATCH):
                stream.write(_format(model, slice(first, min(first + 8 * _BATCH, start + size)), order, spellings))
            start += size
        stream.write(b"\n\\end\\\n")


def _format(model: NgramModel, nodes: slice, order: int, spellings: np.ndarray) -> bytes:
    """The lines of `nodes`, made by a single use of the % operator."""
    fields = np.empty((nodes.stop - nodes.start, order + 2), object)
    fields[:, 0], fields[:, -1] = model.log_probs[nodes], model.backoffs[nodes]
    histories: slice | np.ndarray = nodes
    for column in range(order, 0, -1):
        histories, words = model.split(histories)
        fields[:, column] = spellings[words]
    shown = np.ones(fields.shape, bool)
    shown[:, -1] = model.backoffs[nodes] != 0
    start = b"%.6g\t" + b" ".join([b"%b"] * order)
    patterns = (start + b"\n", start + b"\t%.6g\n")
    return b"".join(map(patterns.__getitem__, shown[:, -1].tolist())) % tuple(fields[shown].tolist())
