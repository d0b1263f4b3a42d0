"""Measuring the points of a sweep."""

import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path

from pyasr.cli.scoring._transcripts import Scoring
from pyasr.errors import note
from pyasr.io.arrays import MATRIX
from pyasr.io.objects import read_object
from pyasr.io.tables import read_table
from pyasr.model.acoustic import ANY_MODEL
from pyasr.model.mlp import MLP
from pyasr.recipe import decodes
from pyasr.recipe.jobs import cpu_seconds
from pyasr.recipe.stamps import STAMP, read_stamp, tasks_below
from pyasr.recipe.sweep import settings_of
from pyasr.report.sweep import SweepRow
from pyasr.scoring.significance import bootstrap_interval
from pyasr.scoring.wer import count_errors
from pyasr.system.scorers import NETWORK, PERCEPTRON


def measure_points(folders: Sequence[Path]) -> list[SweepRow]:
    """A row for each decode folder, which is POINT/exp/STAGE/NAME. Those of a set are together."""
    rows = list(map(_measure, folders))
    stamps = [stamp and stamp.identity for stamp in (read_stamp(folder / STAMP) for folder in folders)]
    for key in rows[0].settings:
        # Two points that differ in this setting alone ran the same commands on the same inputs.
        pairs = itertools.combinations(zip(rows, stamps, strict=True), 2)
        same = [own == other for (a, own), (b, other) in pairs if a.set == b.set and _differences(a, b) == [key]]
        if same and all(same):
            note(f"{key} changes nothing in {rows[0].stage}: it is for another stage, or another key overrides it")
    return sorted(rows, key=lambda row: row.set)


def _differences(one: SweepRow, other: SweepRow) -> list[str]:
    return [key for key, value in one.settings.items() if other.settings[key] != value]


def _measure(folder: Path) -> SweepRow:
    point, decoding = folder.parents[2], decodes.read_decoding(folder)
    scoring = Scoring(mode="all", characters=False, has_ids=True, normalize=None, encoding=None)
    [(pairs, _)] = scoring.read(str(decoding.data / "text"), str(folder / "hyp.txt"))
    counts = [count_errors(*pair) for pair in pairs.values()]
    errors, lengths = [one.total for one in counts], [one.length for one in counts]
    rate = sum(errors) / sum(lengths)
    low, high = bootstrap_interval(errors, lengths) if len(counts) > 1 else (0, max(rate, 1))

    def experiments_below(task: Path) -> Iterable[Path]:
        return (point / name for name in tasks_below(point, [str(task.relative_to(point))]) if name.startswith("exp/"))

    def is_of_this_set(task: Path) -> bool:
        return (task / decodes.FILE).exists() and decodes.read_decoding(task).is_dev == decoding.is_dev

    training = set(experiments_below(folder.parent))
    searching = filter(is_of_this_set, set(experiments_below(folder)) - training)
    return SweepRow(
        settings_of(point),
        stage=folder.parent.name,
        set="dev" if folder.name.startswith("decode_dev") else "test",
        wer=100 * rate,
        wer_low=100 * low,
        wer_high=100 * high,
        parameters=_count_parameters(decoding),
        train_cpu_seconds=cpu_seconds(training),
        decode_cpu_seconds=cpu_seconds(searching),
    )


def _count_parameters(decoding: decodes.Decoding) -> int:
    """The numbers in its templates, its network, or its mixtures and any perceptron beside them."""
    if not decoding.graph:
        return sum(frames.size for _, frames in read_table(f"ark:{decoding.system}/templates.ark", MATRIX))
    if (decoding.system / NETWORK).exists():
        from pyasr.neural.network import read_network

        return sum(tensor.size for tensor in read_network(decoding.system / NETWORK).tensors.values())
    count = read_object(decoding.system / "final.mdl", ANY_MODEL).gmms.num_parameters
    if (decoding.system / PERCEPTRON).exists():
        count += sum(layer.size for layer in read_object(decoding.system / PERCEPTRON, MLP).layers)
    return count
