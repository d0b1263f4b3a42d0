"""Dynamic time warping: the cheapest way to pair the frames of an utterance with those of a template.

With d the distance between frame i of the utterance's N and frame j of the template's M,

    symmetric:   D(i, j) = min(D(i-1, j) + d, D(i-1, j-1) + 2d, D(i, j-1) + d),  cost = D(N, M) / (N + M)
    asymmetric:  D(i, j) = min(D(i-1, j), D(i-1, j-1), D(i-1, j-2)) + d,         cost = D(N, M) / N

The weights along any path sum to the divisor, so a cost is a mean distance, whatever the lengths.

The symmetric steps and the band are from Sakoe and Chiba 1978, "Dynamic programming algorithm optimization for spoken
word recognition".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.kernels import dtw as kernel

STEPS = ("symmetric", "asymmetric")
# Between frames of length 1, half the squared distance is 1 - cosine.
DISTANCES = {"euclidean": kernel.EUCLIDEAN, "manhattan": kernel.MANHATTAN, "cosine": kernel.HALF_SQUARED}
MAX_CELLS = 10**9
MAX_TABLE_CELLS = 25_000_000

_MAX_VALUE = 1e15  # Squares of differences must fit in single precision.


@dataclass(frozen=True)
class DtwOptions:
    """A path stays within `band` frames of the straight line, counted in the shorter sequence. 0 is no limit."""

    steps: str = "symmetric"
    distance: str = "euclidean"
    band: int = 0


@dataclass(frozen=True)
class Warp:
    """`path` has a row (frame of the utterance, frame of the template) for each pair, in order."""

    cost: float
    path: np.ndarray


def warp(features: np.ndarray, template: np.ndarray, options: DtwOptions) -> Warp:
    """The best path from the first frames of both to the last frames of both."""
    dim = checked_frames(template).shape[1]
    _check_size(len(features), len(template), options)
    found = Warp(
        *kernel.warp_path(_prepared(features, dim, options), _prepared(template, dim, options), *_rule(options))
    )
    if not len(found.path):
        raise InputError(f"asymmetric steps cannot cover a template of {len(template)} frames in {len(features)}")
    return found


def warp_tables(features: np.ndarray, template: np.ndarray, options: DtwOptions) -> tuple[np.ndarray, np.ndarray]:
    """All of d and D, each (N, M), to be looked at. Outside the band both are infinite."""
    rows, columns = len(features), len(template)
    if rows * columns > MAX_TABLE_CELLS:
        raise InputError(f"{rows} frames against {columns} are more than the limit of {MAX_TABLE_CELLS:,} pairs")
    frames, others = (_prepared(matrix, template.shape[1], options) for matrix in (features, template))
    distances, totals = np.full((2, rows, columns), np.inf)
    reach = options.band * (max(rows, columns) - 1) if options.band else np.inf
    before = np.append([np.inf, 0], np.full(columns, np.inf))  # D(i-1, j) is at j + 2, and D(-1, -1) is 0.
    for i, frame in enumerate(frames):
        j = np.flatnonzero(abs(np.arange(columns) * (rows - 1) - i * (columns - 1)) <= reach)
        d = _distances((others[j] - frame).astype(np.float64), options.distance)
        straight, diagonal, skipping = before[j + 2], before[j + 1], before[j]
        if options.steps == "symmetric":
            # A run of steps (i, j-1) from k to j adds the distances between them, which is a difference of two sums.
            sums = np.cumsum(d)
            totals[i, j] = sums + np.minimum.accumulate(np.minimum(straight + d, diagonal + 2 * d) - sums)
        else:
            totals[i, j] = np.minimum(np.minimum(straight, diagonal), skipping if i else np.inf) + d
        distances[i, j], before = d, np.append([np.inf, np.inf], totals[i])
    return distances, totals


class TemplateSearch:
    """Finds the nearest of a set of templates."""

    def __init__(self, templates: Sequence[np.ndarray], options: DtwOptions) -> None:
        self._options, self._dim = options, templates[0].shape[1]
        self._templates = [_prepared(template, self._dim, options) for template in templates]
        self._lengths = np.array([len(template) for template in templates])

    def nearest(self, features: np.ndarray) -> tuple[int, float]:
        """The index of the nearest template, and its cost."""
        _check_size(len(features), int(self._lengths.max()), self._options)
        frames, rule = _prepared(features, self._dim, self._options), _rule(self._options)
        best, least = -1, np.inf
        # Try templates of similar length first. Once a good one is found, the others can be abandoned early.
        for index in np.argsort(abs(self._lengths - len(frames)), kind="stable").tolist():
            if (cost := kernel.warp_cost(frames, self._templates[index], *rule, least)) < least:
                best, least = index, cost
        if best < 0:
            raise InputError(f"asymmetric steps cannot cover any template in its {len(frames)} frames")
        return best, least


def average(examples: Sequence[np.ndarray], options: DtwOptions, iterations: int) -> np.ndarray:
    """One template for all `examples`: each of its frames becomes the mean of those that are warped onto it.

    It starts as the example of median length, and keeps that length.
    """
    template = sorted(examples, key=len)[(len(examples) - 1) // 2].astype(np.float32)
    if options.steps == "asymmetric":
        examples = [example for example in examples if 2 * len(example) > len(template)]
    for _ in range(iterations):
        sums, counts = np.zeros(template.shape), np.zeros(len(template))
        for example in examples:
            frames, places = warp(example, template, options).path.T
            np.add.at(sums, places, example[frames])
            np.add.at(counts, places, 1)
        visited = counts > 0
        template[visited] = sums[visited] / counts[visited, None]
    return template


def checked_frames(frames: np.ndarray, dim: int | None = None) -> np.ndarray:
    """`frames`, if they can be compared with templates of `dim` dimensions."""
    if not frames.size:
        raise InputError("it has no frames")
    if dim is not None and frames.shape[1] != dim:
        raise InputError(f"it has {frames.shape[1]} dimensions but the templates have {dim}; make both the same way")
    if not (abs(frames) < _MAX_VALUE).all():
        raise InputError("it holds a value that is huge, or is not a number")
    return frames


def _prepared(frames: np.ndarray, dim: int, options: DtwOptions) -> np.ndarray:
    """Frames as the kernel takes them. Under the cosine distance, a frame of zeros stays as it is."""
    checked_frames(frames, dim)
    if options.distance == "cosine":
        frames = frames / np.maximum(np.linalg.norm(frames.astype(np.float64), axis=1, keepdims=True), 1e-300)
    padded = np.zeros((len(frames), dim + -dim % kernel.LANES), np.float32)
    padded[:, :dim] = frames
    return padded


def _distances(differences: np.ndarray, distance: str) -> np.ndarray:
    """The kernel's distances, from rows of differences between `_prepared` frames."""
    if distance == "manhattan":
        return abs(differences).sum(axis=1)
    squares = (differences**2).sum(axis=1)
    return np.sqrt(squares) if distance == "euclidean" else squares / 2


def _rule(options: DtwOptions) -> tuple[bool, int, int]:
    return options.steps == "symmetric", DISTANCES[options.distance], options.band


def _check_size(rows: int, columns: int, options: DtwOptions) -> None:
    width = min(rows, columns, 2 * options.band + 1 if options.band else rows)
    if width * max(rows, columns) > MAX_CELLS:
        raise InputError(f"{rows} frames against {columns} are too many pairs; give a narrower --band")
