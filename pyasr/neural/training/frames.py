"""Training data: labelled frames mapped from disk, and the perturbed chunks that are cut from them."""

import tempfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from pyasr.errors import InputError
from pyasr.neural.options import TrainOptions

NO_LABEL = -100
_BLOCK_FRAMES = 1 << 14
_TIME_MASK_FRAMES = 8
_WIDE_FEATURES = 512  # From this dimension on, as for an encoder's, they are kept at half precision.


@dataclass(frozen=True)
class Frames:
    """Utterance i is `lengths[i]` rows of `feats` and `pdfs`, from `starts[i]`.

    The last `ivector_dim` columns of `feats` are the utterance's i-vector, which augmentation leaves alone.
    """

    keys: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray
    feats: np.ndarray
    pdfs: np.ndarray
    ivector_dim: int = 0

    def subset(self, chosen: np.ndarray) -> Self:
        return replace(self, keys=self.keys[chosen], starts=self.starts[chosen], lengths=self.lengths[chosen])


@dataclass(frozen=True)
class Window:
    """A chunk has `outputs` labels that are `stride` frames apart, and frames to their `left` and `right`."""

    outputs: int
    stride: int
    left: int
    right: int

    @property
    def span(self) -> int:
        return self.outputs * self.stride


def store_frames(utterances: Iterable[tuple[str, np.ndarray, np.ndarray]], folder: Path) -> Frames:
    """Stream each (key, features, pdfs) to a nameless file in `folder`, and map that."""
    keys: list[str] = []
    lengths, record = [], None
    with tempfile.TemporaryFile(dir=folder) as file:
        for key, feats, pdfs in utterances:
            precision = np.float16 if feats.shape[1] >= _WIDE_FEATURES else np.float32
            record = record or np.dtype([("feats", precision, feats.shape[1:]), ("pdf", np.int32)])
            if feats.shape[1:] != record["feats"].shape:
                raise InputError(f"{key} has features of another dimension than {keys[0]}")
            rows = np.empty(len(feats), record)
            limit = np.finfo(precision).max
            rows["feats"], rows["pdf"] = np.clip(feats, -limit, limit), pdfs
            file.write(rows.tobytes())
            keys.append(key)
            lengths.append(len(feats))
        if record is None:
            raise InputError("no utterance has both features and an alignment")
        file.flush()
        rows = np.asarray(np.memmap(file, record, "r"))
    return Frames(np.array(keys), np.cumsum([0, *lengths[:-1]]), np.array(lengths), rows["feats"], rows["pdf"])


def hold_out(frames: Frames, share: float, originals: dict[str, str]) -> tuple[Frames, Frames]:
    """The utterances to train on, and those to test on. An augmented copy stays with its entry in `originals`."""
    names = [originals.get(key, key) for key in frames.keys.tolist()]
    distinct = sorted(set(names), key=lambda name: (zlib.crc32(name.encode()), name))
    if len(distinct) < 2:
        raise InputError("training needs at least two utterances, because one is held out")
    held = np.isin(names, distinct[: max(1, int(share * len(distinct)))])
    return frames.subset(~held), frames.subset(held)


def moments(frames: Frames) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the standard deviation of each feature, over the whole file."""
    sums, squares = np.zeros((2, frames.feats.shape[1]))
    for first in range(0, len(frames.feats), _BLOCK_FRAMES):
        block = frames.feats[first : first + _BLOCK_FRAMES].astype(np.float64)
        sums += block.sum(0)
        squares += np.einsum("ij,ij->j", block, block)
    mean = sums / len(frames.feats)
    return mean, np.sqrt(np.maximum(squares / len(frames.feats) - mean**2, 1e-6))


def log_priors(frames: Frames, num_pdfs: int) -> np.ndarray:
    """The log of each pdf's share of the frames.

    A pdf with none gets 0, so that it has no bonus when scores are divided by the priors.
    """
    counts = np.zeros(num_pdfs)
    for start, length in zip(frames.starts, frames.lengths, strict=True):
        counts += np.bincount(frames.pdfs[start : start + length], minlength=num_pdfs)
    return np.log(np.where(counts > 0, counts / counts.sum(), 1))


def plan_chunks(frames: Frames, window: Window, rng: np.random.Generator) -> np.ndarray:
    """One epoch in random order, as rows of (utterance, first labelled frame). Every epoch has as many.

    Each utterance is tiled from a random offset, which also changes the frames that a stride passes over.
    """
    counts = np.maximum(1, np.rint(frames.lengths / window.span).astype(int))
    utterance = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(utterance)) - (np.cumsum(counts) - counts)[utterance]
    centres = (place + rng.random(len(counts))[utterance]) * (frames.lengths / counts)[utterance]
    firsts = np.clip(centres - window.span / 2, 0, np.maximum(frames.lengths - window.span, 0)[utterance])
    firsts += rng.integers(window.stride, size=len(firsts))
    return rng.permutation(np.column_stack([utterance, firsts.astype(int)]))


def cut_chunks(frames: Frames, chunks: np.ndarray, window: Window, tempos: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Features (chunks, frames, dim) and labels (chunks, outputs). Time runs `tempos[i]` times as fast in chunk i.

    Beyond the ends of an utterance its first and last frames repeat, and the labels are NO_LABEL.
    """
    utterance, first = chunks.T[:, :, None]
    last_output = window.span - window.stride
    offsets = np.arange(-window.left, last_output + window.right + 1)
    times = first + np.rint(tempos[:, None] * offsets).astype(int)
    rows = frames.starts[utterance] + np.clip(times, 0, frames.lengths[utterance] - 1)
    labelled = np.s_[:, window.left : window.left + last_output + 1 : window.stride]
    labels = np.where(times[labelled] < frames.lengths[utterance], frames.pdfs[rows[labelled]], NO_LABEL)
    return frames.feats[rows].astype(np.float32, copy=False), labels.astype(np.int64)


def perturb(feats: np.ndarray, options: TrainOptions, rng: np.random.Generator) -> np.ndarray:
    """Blend, distort and mask chunks (chunks, frames, dim) of features that have mean 0 and variance 1.

    Each chunk x becomes (I + E) x + e for its own random E and e, as if from a speaker that fMLLR fits less well.
    Jitter is the same with a diagonal E, which costs little even for an encoder's wide features. A blended chunk keeps
    its own labels, so the other is like a voice in the background.
    """
    chunks, length, dim = feats.shape
    if options.blend:
        shares = options.blend * rng.random((chunks, 1, 1), np.float32)
        feats = feats + shares * (np.roll(feats, 1, axis=0) - feats)
    if options.jitter:
        gains, offsets = options.jitter * rng.standard_normal((2, chunks, 1, dim), np.float32)
        feats = feats * (1 + gains) + offsets
    if options.distortion:
        errors = rng.standard_normal((chunks, dim + 1, dim), np.float32) * (options.distortion / (dim + 1) ** 0.5)
        feats = feats + feats @ errors[:, :dim] + errors[:, dim:]

    def spans(size: int, count: int, share: float) -> np.ndarray:
        """For each chunk, True in `count` random spans that together cover `share` of `size` on average."""
        widths = rng.uniform(0, 2 * share * size / count, (chunks, count, 1))
        starts = rng.random((chunks, count, 1)) * (size - widths)
        middles = np.arange(size) + 0.5
        return np.logical_or.reduce((middles >= starts) & (middles < starts + widths), axis=1)

    times = spans(length, max(1, round(options.time_mask * length / _TIME_MASK_FRAMES)), options.time_mask)
    return feats * ~(times[:, :, None] | spans(dim, 2, options.frequency_mask)[:, None])


def warp_frequencies(feats: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """Chunks (chunks, frames, bands) of mel filter banks, as if from vocal tracts up to `share` longer or shorter.

    Scaling all frequencies by a factor moves the one at mel m by about 1127 log(factor) (1 - exp(-m / 1127)). The bands
    are taken to reach 8 kHz, and the last one repeats beyond that.
    """
    if not share:
        return feats
    bands = np.arange(feats.shape[2])
    spacing = np.log1p(8000 / 700) / (len(bands) + 1)
    shifts = np.log1p(share) * rng.uniform(-1, 1, (len(feats), 1)) * -np.expm1(-spacing * (bands + 1)) / spacing
    sources = np.clip(bands + shifts, 0, bands[-1])
    return feats @ np.maximum(0, 1 - np.abs(bands[:, None] - sources[:, None])).astype(np.float32)
