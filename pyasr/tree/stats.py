"""The statistics that trees are built from, and Kaldi's format for them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.io.arrays import read_array, write_array
from pyasr.io.objects import Codec, Reader, Writer
from pyasr.tree.tree import MAX_CONTEXT_WIDTH, PDF_CLASS

UNKNOWN = -1
"""The context of a phone that is modelled without any."""

_PAIR = np.dtype([("key_size", "i1"), ("key", "<i4"), ("value_size", "i1"), ("value", "<i4")])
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
    """Of the data behind each row of `moments` under its own Gaussian, less the constant n d log(2 pi) / 2."""
    dim, frames = moments.shape[-1] // 2, moments[..., 0]
    averages = moments[..., 1:] / np.maximum(frames, 1e-10)[..., None]
    variances = averages[..., dim:] - averages[..., :dim] ** 2
    floored = np.maximum(variances, variance_floor)
    return -0.5 * frames * (np.log(floored) + variances / floored).sum(axis=-1)


def sum_stats(parts: Sequence[TreeStats]) -> TreeStats:
    """Add up the rows that have the same event."""
    if len({(part.events.shape[1], part.moments.shape[1]) for part in parts}) > 1:
        raise InputError("the tree statistics differ in context width or feature dimension")
    events, rows = np.unique(np.vstack([part.events for part in parts]), axis=0, return_inverse=True)
    moments = sum_rows(np.vstack([part.moments for part in parts]), rows.ravel(), len(events))
    return TreeStats(events, moments, parts[0].variance_floor)


def sum_rows(values: np.ndarray, groups: np.ndarray, num_groups: int) -> np.ndarray:
    """Row g of the result is the sum of the rows of `values` whose group is g."""
    cells = groups[:, None] * np.int64(values.shape[1]) + np.arange(values.shape[1])
    return np.bincount(cells.ravel(), values.ravel(), num_groups * values.shape[1]).reshape(num_groups, -1)


def _gaussian_record(dim: int) -> np.dtype:
    fields = [("a", "S6"), ("frames", "<f8"), ("b", "S1"), ("floor", "<f8"), ("c", "V9"), ("dim", "<i4")]
    return np.dtype([*fields, ("sums", "<f8", 2 * dim)])


def _read_binary(reader: Reader, count: int) -> tuple[list[int], np.ndarray, np.ndarray, float]:
    """There can be a million rows, so they are cut out of the bytes and read as arrays."""
    data, position = reader.stream.read(), 0
    sizes, pairs, gaussians, dim = [], [], [], 0
    for _ in range(count):
        size = int.from_bytes(data[position + 4 : position + 8], "little")
        middle = position + 8 + size * _PAIR.itemsize
        match = _GAUSSIAN.match(data, min(middle, len(data)))
        dim = dim or (int.from_bytes(match[1], "little") if match else 0)
        if not (match and dim and data.startswith(_EVENT, position) and match.end() + 16 * dim <= len(data)):
            reader.fail("the tree statistics are cut off or corrupt")
        sizes.append(size)
        pairs.append(data[position + 8 : middle])
        position = match.end() + 16 * dim
        gaussians.append(memoryview(data)[middle:position])
    records, entries = np.frombuffer(b"".join(gaussians), _gaussian_record(dim)), np.frombuffer(b"".join(pairs), _PAIR)
    moments = np.column_stack([records["frames"], records["sums"]])
    return sizes, np.column_stack([entries["key"], entries["value"]]), moments, float(records["floor"][0])


def _read_text(reader: Reader, count: int) -> tuple[list[int], np.ndarray, np.ndarray, float]:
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
    return [len(event) for event in pairs], np.vstack(pairs), np.stack(moments), floor


def _read(reader: Reader) -> TreeStats:
    reader.expect("BTS")
    count = reader.count() or reader.fail("the tree statistics are empty")
    sizes, pairs, moments, floor = (_read_binary if reader.binary else _read_text)(reader, count)
    keys, values = pairs.T
    are_sound = np.isfinite(moments).all() and moments[:, 0].min() >= 0 and 0 < floor < np.inf
    if not (are_sound and min(sizes) > 1 and keys.min() == PDF_CLASS < keys.max() < MAX_CONTEXT_WIDTH):
        reader.fail("the tree statistics are corrupt")
    events = np.full((count, keys.max() + 2), UNKNOWN, np.int32)
    events[np.repeat(np.arange(count), sizes), keys] = values
    return TreeStats(events, moments, floor)


def _write(writer: Writer, stats: TreeStats) -> None:
    writer.token("BTS")
    writer.integer(len(stats.events), signed=False)
    keys, dim = np.arange(PDF_CLASS, stats.context_width), stats.moments.shape[1] // 2
    patterns, pattern_of = np.unique(stats.events[:, keys] != UNKNOWN, axis=0, return_inverse=True)
    for index, known in enumerate(patterns):
        rows = np.flatnonzero(pattern_of.ravel() == index)
        pairs = np.zeros((len(rows), known.sum()), _PAIR)
        pairs["key_size"] = pairs["value_size"] = 4
        pairs["key"], pairs["value"] = keys[known], stats.events[rows][:, keys[known]]
        if writer.binary:
            _write_records(writer, pairs, stats.moments[rows], stats.variance_floor)
            continue
        for event, moments in zip(pairs[["key", "value"]].tolist(), stats.moments[rows], strict=True):
            writer.layout(f"EV {len(event)} {''.join(f'{key} {value} ' for key, value in event)}\nT GCL ")
            writer.real(moments[0])
            writer.real(stats.variance_floor)
            write_array(writer, moments[1:].reshape(2, dim), double=True)
    writer.layout()


def _write_records(writer: Writer, pairs: np.ndarray, moments: np.ndarray, variance_floor: float) -> None:
    dim, size = moments.shape[1] // 2, pairs.shape[1]
    layout = [("mark", "S4"), ("size", "<i4"), ("pairs", _PAIR, (size,)), ("gaussian", _gaussian_record(dim))]
    records = np.zeros(len(pairs), layout)
    records["mark"], records["size"], records["pairs"] = _EVENT, size, pairs
    gaussian = records["gaussian"]
    gaussian["a"], gaussian["b"], gaussian["c"] = b"TGCL \x08", b"\x08", b"DM \x04\x02\0\0\0\x04"
    gaussian["frames"], gaussian["sums"] = moments[:, 0], moments[:, 1:]
    gaussian["floor"], gaussian["dim"] = variance_floor, dim
    writer.array(records)


TREE_STATS = Codec(_read, _write)
