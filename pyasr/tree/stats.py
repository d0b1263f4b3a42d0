"""The statistics that trees are built from, and Kaldi's format for them."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasr.errors import InputError
from pyasr.io.arrays import read_array, write_array
from pyasr.io.facts import OF_FEATURES, PHONES
from pyasr.io.objects import Codec, Reader, Writer, format_reals
from pyasr.kernels.mixtures import add_rows, own_log_likelihoods
from pyasr.tree.tree import MAX_CONTEXT_WIDTH, PDF_CLASS

UNKNOWN = -1
"""The context of a phone that is modelled without any."""

_PAIR = np.dtype([("key_size", "i1"), ("key", "<i4"), ("value_size", "i1"), ("value", "<i4")])
_RUN = 2048
_EVENT = b"EV \xfc"
_GAUSSIAN = re.compile(rb"TGCL \x08.{8}\x08.{8}DM \x04\x02\0\0\0\x04(.{4})", re.DOTALL)


@dataclass(frozen=True)
class TreeStats:
    """A row for each HMM state seen in each context.

    A row of `events` is the window of phones and then the pdf class, so a tree's key indexes it.
    A row of `moments` is [frames, sum of x, sum of x^2].
    """

    events: np.ndarray
    moments: np.ndarray
    variance_floor: float

    @property
    def context_width(self) -> int:
        return self.events.shape[1] - 1


def log_likelihood(moments: np.ndarray, variance_floor: float) -> np.ndarray:
    """The log-likelihood of each row's frames under their own Gaussian, without the constant -n d log(2 pi) / 2."""
    rows = np.ascontiguousarray(moments, np.float64).reshape(-1, moments.shape[-1])
    return own_log_likelihoods(rows, variance_floor).reshape(moments.shape[:-1])


def sum_stats(parts: Sequence[TreeStats]) -> TreeStats:
    """Add up the rows that have the same event."""
    if len(parts := [part for part in parts if len(part.events)] or parts[:1]) == 1:
        return parts[0]
    if len({(part.events.shape[1], part.moments.shape[1]) for part in parts}) > 1:
        raise InputError("the tree statistics differ in context width or feature dimension")
    events = np.vstack([part.events for part in parts])
    order = np.lexsort(events.T[::-1])
    is_first = np.append(True, np.diff(events[order], axis=0).any(axis=1))
    groups = np.empty(len(events), np.int32)
    groups[order] = np.cumsum(is_first) - 1
    moments = np.zeros((is_first.sum(), parts[0].moments.shape[1]))
    for part, own in zip(parts, np.split(groups, np.cumsum([len(part.events) for part in parts[:-1]])), strict=True):
        add_rows(part.moments, np.arange(len(own), dtype=np.int32), own, moments)
    return TreeStats(events[order[is_first]], moments, parts[0].variance_floor)


def sum_rows(values: np.ndarray, groups: np.ndarray, num_groups: int, rows: np.ndarray | None = None) -> np.ndarray:
    """Row g of the result is the sum of those rows of `values`, or of `values[rows]`, whose group is g."""
    sums, rows = np.zeros((num_groups, values.shape[1])), np.arange(len(values)) if rows is None else rows
    add_rows(values, rows.astype(np.int32), groups.astype(np.int32), sums)
    return sums


def _record(num_keys: int, dim: int) -> np.dtype:
    """A row in binary form. The fields a, b and c are the tokens and sizes between the numbers."""
    event = [("mark", "S4"), ("size", "<i4"), ("pairs", _PAIR, (num_keys,))]
    gaussian = [("a", "S6"), ("frames", "<f8"), ("b", "S1"), ("floor", "<f8"), ("c", "V9"), ("dim", "<i4")]
    return np.dtype([*event, *gaussian, ("sums", "<f8", 2 * dim)])


def _read_binary(reader: Reader, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """There can be a million rows, so each run of rows with as many keys is read as one array."""
    data, position, runs = reader.stream.read(), 0, []
    while count:
        size = int.from_bytes(data[position + 4 : position + 8], "little")
        match = _GAUSSIAN.match(data, min(position + 8 + size * _PAIR.itemsize, len(data)))
        dim = int.from_bytes(match[1], "little") if match else 0
        if not (match and data.startswith(_EVENT, position) and 0 < 16 * dim <= len(data) - match.end()):
            reader.fail("the tree statistics are cut off or corrupt")
        layout = _record(size, dim)
        records = np.frombuffer(data, layout, min(count, (len(data) - position) // layout.itemsize, _RUN), position)
        differs = (records["size"] != size) | (records["mark"] != _EVENT) | (records["dim"] != dim)
        runs.append(records[: differs.argmax() or len(records)])
        position, count = position + runs[-1].nbytes, count - len(runs[-1])
    if len({run["dim"][0] for run in runs}) > 1:
        reader.fail("the tree statistics differ in dimension")
    sizes = np.concatenate([run["size"] for run in runs])
    pairs = np.column_stack([np.concatenate([run["pairs"][side].ravel() for run in runs]) for side in ("key", "value")])
    moments = np.empty((len(sizes), 1 + 2 * dim))
    np.concatenate([run["frames"] for run in runs], out=moments[:, 0])
    np.concatenate([run["sums"] for run in runs], out=moments[:, 1:])
    return sizes, pairs, moments, float(runs[0]["floor"][0])


def _read_text(reader: Reader, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    pairs, moments, floor = [], [], 0.0
    for _ in range(count):
        reader.expect("EV")
        pairs.append(reader.integers(2 * reader.count()).reshape(-1, 2))
        reader.expect("T")
        reader.expect("GCL")
        frames, floor = reader.real(), reader.real()
        moments.append(np.append(frames, read_array(reader, 2)))
        if len(moments[-1]) != len(moments[0]) or len(moments[0]) % 2 == 0:
            reader.fail("the tree statistics differ in dimension")
    return np.array([len(event) for event in pairs]), np.vstack(pairs), np.stack(moments), floor


def _read(reader: Reader, may_be_empty: bool = False) -> TreeStats:
    reader.expect("BTS")
    if not (count := reader.count()):
        empty = TreeStats(np.zeros((0, 2), np.int32), np.zeros((0, 1)), 1.0)
        return empty if may_be_empty else reader.fail("the tree statistics are empty")
    sizes, pairs, moments, floor = (_read_binary if reader.binary else _read_text)(reader, count)
    keys, values = pairs.T
    are_sound = np.isfinite(moments).all() and moments[:, 0].min() >= 0 and 0 < floor < np.inf
    if not (are_sound and sizes.min() > 1 and keys.min() == PDF_CLASS < keys.max() < MAX_CONTEXT_WIDTH):
        reader.fail("the tree statistics are corrupt")
    events = np.full((count, keys.max() + 2), UNKNOWN, np.int32)
    events[np.repeat(np.arange(count), sizes), keys] = values
    return TreeStats(events, moments, floor)


def _write(writer: Writer, stats: TreeStats) -> None:
    writer.token("BTS")
    writer.integer(len(stats.events), signed=False)
    keys = np.arange(PDF_CLASS, stats.context_width)
    known = stats.events[:, keys] != UNKNOWN
    patterns = known @ (1 << np.arange(len(keys)))
    for pattern in sorted(set(patterns.tolist())):
        alike = np.flatnonzero(patterns == pattern)
        for rows in np.split(alike, range(_RUN, len(alike), _RUN)):
            _write_rows(writer, stats, rows, keys[known[rows[0]]])
    writer.layout()


def _write_rows(writer: Writer, stats: TreeStats, rows: np.ndarray, keys: np.ndarray) -> None:
    dim, values, moments = stats.moments.shape[1] // 2, stats.events[rows][:, keys], stats.moments[rows]
    if not writer.binary:
        for event, row in zip(values, moments, strict=True):
            writer.token("EV")
            writer.integers([len(keys), *np.column_stack([keys, event]).ravel()])
            writer.layout(f"\nT GCL {format_reals([row[0], stats.variance_floor])}")
            write_array(writer, row[1:].reshape(2, dim), double=True)
        return
    records = np.zeros(len(rows), _record(len(keys), dim))
    pairs = records["pairs"]
    pairs["key_size"], pairs["key"], pairs["value_size"], pairs["value"] = 4, keys, 4, values
    records["mark"], records["size"], records["floor"], records["dim"] = _EVENT, len(keys), stats.variance_floor, dim
    records["a"], records["b"], records["c"] = b"TGCL \x08", b"\x08", b"DM \x04\x02\0\0\0\x04"
    records["frames"], records["sums"] = moments[:, 0], moments[:, 1:]
    writer.array(records)


TREE_STATS = Codec(_read, _write, carries=(PHONES, *OF_FEATURES))
TREE_STATS_OF_JOB = replace(TREE_STATS, read=functools.partial(_read, may_be_empty=True))
