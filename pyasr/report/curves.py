"""The likelihood and the number of Gaussians by iteration, from what a training loop left behind."""

import collections
import itertools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pyasr.errors import InputError
from pyasr.io import kinds
from pyasr.io.objects import read_object
from pyasr.io.text import read_lines
from pyasr.model.acoustic import ANY_MODEL
from pyasr.report.figure import SERIES_COLOURS, whole_numbers
from pyasr.report.labels import shortened, showable
from pyasr.train.accumulators import ACCUMULATORS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UPDATE = re.compile(r"wrote (\d+) Gaussians; before the update, log-likelihood (-?\d+\.\d+) per frame")
_KALDI_UPDATE = re.compile(r"GMM update: Overall avg like per frame = (-?\d+\.?\d*)")
_KALDI_SPLIT = re.compile(r"split #Gauss from (\d+) to (\d+)")
_NUMBERED = re.compile(r"(\D*)([0-9]{1,6})(?![0-9])")
_MARKERS = "os^Dv"
_DASHES = ("-", "--", ":", "-.")


@dataclass
class Curve:
    """Iteration N has the Gaussians of the model that it starts from, and the likelihood per frame under that model."""

    likelihoods: dict[int, float] = field(default_factory=dict)
    gaussians: dict[int, int] = field(default_factory=dict)


class _Update(NamedTuple):
    """A run of gmm-est in a log. The numbers of Gaussians are None where the log does not tell."""

    likelihood: float
    gaussians_before: int | None = None
    gaussians_after: int | None = None


def read_curves(sources: Sequence[Path]) -> dict[str, Curve]:
    """A curve for each series of files, by its name.

    The first number in a file's name is its iteration, and the files of one series agree in what comes before that.
    Those with no number follow the others, in the order given. A log of several iterations is a series by itself.
    """
    series: dict[str, list[Path]] = collections.defaultdict(list)
    for file in dict.fromkeys(file for source in sources for file in _files_of(source)):
        series[_series_name(file)].append(file)
    return {name: _curve(files) for name, files in series.items()}


def _series_name(file: Path) -> str:
    """Such as exp/tri for exp/tri/3.acc or exp/tri/log/update.3.log, and run/first for run/first3.mdl."""
    folder = file.parent.parent if file.parent.name == "log" else file.parent
    if _kind(file) is None and len(_updates(file)) > 1:
        return str(folder / file.stem)
    prefix = found[1] if (found := _NUMBERED.match(file.name)) else ""
    return str(folder / prefix.rstrip("._-").removesuffix("update"))


def _kind(file: Path) -> str | None:
    """None for what may be a log."""
    kind = kinds.kind_of(file)
    return None if kind == kinds.TEXT else kind


def _files_of(source: Path) -> list[Path]:
    """A folder stands for the logs of a recipe's stage, or else for all the statistics and models in it."""
    if not source.is_dir():
        return [source]
    files = sorted(source.glob("log/update.[0-9]*.log")) or [
        file for file in sorted(source.iterdir()) if kinds.kind_of(file) in (kinds.GMM_STATS, kinds.MODEL)
    ]
    if not files:
        raise InputError(f"{source} has no accumulators, models or log/update.N.log; name a stage, such as exp/tri")
    return files


def _curve(files: list[Path]) -> Curve:
    curve, sums = Curve(), collections.defaultdict[int, list[tuple[float, float]]](list)
    for iteration, file in _by_iteration(files):
        kind = _kind(file)
        if kind == kinds.GMM_STATS:
            accumulators = read_object(file, ACCUMULATORS)
            sums[iteration].append((accumulators.log_likelihood, accumulators.frames))
            curve.gaussians[iteration] = len(accumulators.moments)
        elif kind == kinds.MODEL:
            curve.gaussians[iteration] = read_object(file, ANY_MODEL).gmms.num_gaussians
        elif kind is None and (updates := _updates(file)):
            for number, update in enumerate(updates, iteration if len(updates) == 1 else 1):
                curve.likelihoods[number] = update.likelihood
                if update.gaussians_before:
                    curve.gaussians[number] = update.gaussians_before
                if update.gaussians_after:
                    curve.gaussians[number + 1] = update.gaussians_after
        else:
            held = f"holds {kind}" if kind else "has no line that gmm-est printed"
            raise InputError(f"{file} {held}; give accumulators, models, or logs of gmm-est")
    for iteration, jobs in sums.items():
        total, frames = map(sum, zip(*jobs, strict=True))
        if frames:
            curve.likelihoods[iteration] = total / frames
    return curve


def _by_iteration(files: list[Path]) -> Iterator[tuple[int, Path]]:
    """Files with no number follow the last that has one. Each kind of them is counted by itself."""
    numbered = {file: int(found[2]) for file in files if (found := _NUMBERED.match(file.name))}
    yield from sorted((iteration, file) for file, iteration in numbered.items())
    last = max(numbered.values(), default=0)
    counts = collections.defaultdict[str | None, Iterator[int]](lambda: itertools.count(last + 1))
    yield from ((next(counts[_kind(file)]), file) for file in files if file not in numbered)


def _updates(log: Path) -> list[_Update]:
    updates: list[_Update] = []
    for _, line in read_lines(log):
        if found := _UPDATE.search(line):
            updates.append(_Update(float(found[2]), gaussians_after=int(found[1])))
        elif found := _KALDI_UPDATE.search(line):
            updates.append(_Update(float(found[1])))
        elif updates and (found := _KALDI_SPLIT.search(line)):
            updates[-1] = _Update(updates[-1].likelihood, int(found[1]), int(found[2]))
    return updates


def draw_curves(figure: "Figure", curves: dict[str, Curve]) -> None:
    """A panel for each of the two figures that some curve has."""
    tables: dict[str, Sequence[Mapping[int, float]]] = {
        "log-likelihood per frame": [curve.likelihoods for curve in curves.values()],
        "Gaussians": [curve.gaussians for curve in curves.values()],
    }
    tables = {title: values for title, values in tables.items() if any(values)}
    shared = os.path.commonpath([Path(name).absolute().parent for name in curves])
    names = [shortened(showable(os.path.relpath(name, shared)), 40) for name in curves]
    panels = figure.subplots(len(tables), sharex=True, squeeze=False, height_ratios=[2, 1][: len(tables)])[:, 0]
    for panel, (title, values) in zip(panels, tables.items(), strict=True):
        styles = zip(*map(itertools.cycle, (SERIES_COLOURS, _MARKERS, _DASHES)), strict=True)
        for points, (colour, marker, dashes) in zip(values, styles, strict=False):
            iterations = sorted(points)
            heights = [points[at] for at in iterations]
            panel.plot(iterations, heights, color=colour, marker=marker, linestyle=dashes, linewidth=2)
        panel.set_ylabel(title, size=14)
        panel.ticklabel_format(useOffset=False)
        panel.grid(color="#e3e7ec")
        if title == "Gaussians":
            panel.set_ylim(0, 1.1 * max(count for points in values for count in points.values()))
            panel.yaxis.set_major_locator(whole_numbers())
    panels[0].legend(panels[0].lines, names, fontsize=14, handlelength=3)
    panels[-1].set_xlabel("iteration", size=14)
    panels[-1].xaxis.set_major_locator(whole_numbers())
    figure.align_ylabels()
