"""A sweep reruns only what its settings change, and leaves the run's own model and results as they are."""

import csv
import shutil

import numpy as np
import pytest

from pyasr.cli.recipes._sweep import _count_parameters
from pyasr.errors import InputError
from pyasr.io.objects import write_object
from pyasr.model.mlp import MLP, Mlp
from pyasr.recipe.decodes import Decoding
from pyasr.recipe.sweep import list_points
from pyasr.report.sweep import SweepRow, read_sweep, sweep_section, write_sweep
from tests.recipes.runs import command, head_start
from tests.support import ROOT, run

CONFIGS = str(ROOT / "conf/default.yaml"), str(ROOT / "conf/synthetic.yaml")


@pytest.fixture(scope="module")
def work(trained, tmp_path_factory):
    work = head_start(trained, tmp_path_factory.mktemp("sweep") / "my work", "features")
    run(*command(trained, work))
    return work


def own_files(work):
    parts = ("RESULTS", "commands.sh", "model/*", "exp/*/final.mdl", "exp/*/system.json", "exp/*/decode_*/hyp.txt")
    return {path: path.read_bytes() for part in parts for path in work.glob(part) if path.is_file()}


def sweep(trained, work, *settings):
    """The folders that the run and its points made, and the rows of sweep.tsv."""
    before = own_files(work)
    messages = run(*command(trained, work, *(f"--sweep={one}" for one in settings))).stderr.splitlines()
    assert own_files(work) == before and not list(work.rglob(".backup"))
    with open(work / "sweep.tsv", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [line for line in messages if line.startswith(("data/", "features/", "exp/"))], rows


@pytest.mark.slow
def test_a_sweep_of_three_beams_trains_nothing(trained, work):
    made, rows = sweep(trained, work, "decode.beam=4,6,0.1,9")
    assert set(made) == {"exp/tri/decode_dev", "exp/tri/decode_test"}
    # No path fits within the narrowest beam, which costs only its own rows.
    assert [(row["decode.beam"], row["set"]) for row in rows] == [
        (beam, name) for name in ("dev", "test") for beam in ("4", "6", "9")
    ]
    for row in rows:
        decode = work / f"sweep/decode.beam={row['decode.beam']}/exp/tri/decode_{row['set']}"
        assert f"--beam={row['decode.beam']} " in (decode / "log/decode.1.log").read_text()
        assert row["wer"] == (decode / "wer").read_text().split()[1]
        assert float(row["wer_low"]) <= float(row["wer"]) < float(row["wer_high"])
    assert "<h2>Sweep</h2>" in (work / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_sweep_of_three_tree_sizes_trains_no_monophones_and_each_tree_once(trained, work):
    made, rows = sweep(trained, work, "decode.beam=6,9", "tri.leaves=60,80,120")
    # The run itself has 120 leaves.
    assert [name for name in made if "decode" not in name] == ["exp/tri", "exp/tri/graph"] * 2
    for row in rows[:3]:
        stage = work / f"sweep/decode.beam=6,tri.leaves={row['tri.leaves']}/exp/tri"
        assert f"--max-leaves={row['tri.leaves']} " in "".join(log.read_text() for log in stage.glob("log/*.log"))
        gaussians = run("gmm-info", stage / "final.mdl").stdout.split()[-1]
        assert int(row["parameters"]) == int(gaussians) * (1 + 2 * 39)
        assert float(row["train_cpu_seconds"]) > float(row["decode_cpu_seconds"]) > 0


def test_a_perceptron_counts_among_the_parameters(trained, tmp_path):
    shutil.copy(trained / "exp/tri/final.mdl", tmp_path)
    decoding = Decoding(tmp_path, tmp_path, graph=tmp_path)
    of_mixtures = _count_parameters(decoding)
    layers = [np.ones((40, 8), np.float32), np.ones((9, 120), np.float32)]
    write_object(tmp_path / "final.mlp", MLP, Mlp(np.array([0], np.int32), layers, 1.0, 1.0))
    assert _count_parameters(decoding) == of_mixtures + 40 * 8 + 9 * 120


@pytest.mark.parametrize(
    ("requests", "cause"),
    [
        (["tri.leafs=1,2"], "did you mean 'tri.leaves'"),
        (["tri.leaves=100,many"], "must be a whole number"),
        (["tri.leaves"], "expected a setting and its values"),
        (["tri.leaves=1", "tri.leaves=2"], "each time for another setting"),
        (["tri.leaves=1", "tri.gaussians=2", "decode.beam=3"], "once or twice"),
        (["tree.phonetic_classes=../a,b"], "a number or a word"),
        (["stages=mono,tri"], "changes no model"),
    ],
)
def test_a_sweep_that_cannot_be_made_is_refused(requests, cause):
    with pytest.raises(InputError, match=cause):
        list_points(*CONFIGS, requests)


def test_the_table_is_read_as_it_was_written_and_drawn_with_a_line_for_each_second_value(tmp_path):
    rows = [
        SweepRow({"decode.word_ins_penalty": penalty, "b": b}, "tri", "test", 9.5, 7.25, 12.0, 790, None, None)
        for penalty in ("-0.5", "1")
        for b in ("-x", "y")
    ]
    (tmp_path / "RESULTS").touch()
    write_sweep(tmp_path / "sweep.tsv", rows)
    assert (tmp_path / "sweep.tsv").read_text().splitlines()[1].startswith("-0.5\t'-x\ttri\t")
    assert read_sweep(tmp_path / "sweep.tsv") == rows
    section = "".join(sweep_section(tmp_path))
    assert section.count('class="interval"') == 4 and "b = -x" in section and "b = y" in section
