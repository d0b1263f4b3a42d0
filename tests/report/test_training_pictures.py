"""The curves of training are the same from every kind of file, and a mixture is drawn over its own frames."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from pyasr.errors import InputError
from pyasr.io.arrays import INT_VECTOR, MATRIX
from pyasr.io.objects import read_object
from pyasr.io.tables import read_table
from pyasr.model.acoustic import MODEL
from pyasr.report.curves import Curve, read_curves
from pyasr.report.mixture import PdfMixture, widest_dimensions
from tests.support import call, run_here, svg_texts


@pytest.fixture(scope="module")
def loop(trained, tmp_path_factory):
    """A student's folder after two iterations from one Gaussian a state, with accumulators of two jobs in the first."""
    folder, lang = tmp_path_factory.mktemp("loop"), trained / "data/lang"
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        shutil.copytree(lang, "lang")
        assert call("apply-system", trained / "exp/mono", trained / "data/train", "feats.ark") == 0
        shutil.copy(trained / "exp/mono/ali.1.gz", "first.gz")
        assert call("copy-int-vector", trained / "exp/mono/ali.2.gz", "ali.ark") == 0
        start = "--shared-phones=lang/phones/sets.int", "--train-feats=feats.ark", "lang/topo", 39, "1.mdl", "tree"
        assert call("gmm-init-mono", *start) == 0
        assert call("gmm-acc-stats-ali", "1.mdl", "feats.ark", "first.gz", "1.1.acc") == 0
        assert call("gmm-acc-stats-ali", "1.mdl", "feats.ark", "ali.ark", "1.2.acc") == 0
        log = run_here("gmm-est", "--mix-up=100", "1.mdl", "1.1.acc", "1.2.acc", "2.mdl").stderr
        assert call("gmm-acc-stats-ali", "2.mdl", "feats.ark", "ali.ark", "2.acc") == 0
        Path("train.log").write_text(log + run_here("gmm-est", "--mix-up=150", "2.mdl", "2.acc", "final.mdl").stderr)
    return folder


def test_accumulators_models_and_logs_give_the_same_curve(loop):
    (stats,), (models,), (log,), (whole,) = (
        read_curves(sorted(files, reverse=True)).values()
        for files in (loop.glob("*.acc"), loop.glob("*.mdl"), [loop / "train.log"], [loop])
    )
    names = enumerate(["1.mdl", "2.mdl", "final.mdl"], 1)
    sizes = {iteration: len(read_object(loop / name, MODEL).gmms.weights) for iteration, name in names}
    assert models == Curve({}, sizes) and whole == Curve(stats.likelihoods, sizes)
    assert stats.gaussians == {1: sizes[1], 2: 100} and log.gaussians == {2: 100, 3: sizes[3]}
    assert stats.likelihoods == pytest.approx(log.likelihoods, abs=1e-4)
    assert stats.likelihoods[2] > stats.likelihoods[1]


def test_each_series_gets_a_curve_in_the_order_of_its_numbers(tmp_path):
    for name, likelihood in {"viterbi.9": -9, "viterbi.10": -8, "soft.1": -7}.items():
        (tmp_path / f"{name}.log").write_text(
            f"LOG (gmm-est) GMM update: Overall avg like per frame = {likelihood} over 9 frames.\n"
            "LOG (gmm-est) Split 2 states with target = 3, split #Gauss from 2 to 3\n"
        )
    assert read_curves(sorted(tmp_path.iterdir())) == {
        str(tmp_path / "soft"): Curve({1: -7}, {1: 2, 2: 3}),
        str(tmp_path / "viterbi"): Curve({9: -9, 10: -8}, {9: 2, 10: 2, 11: 3}),
    }


def test_plot_training_draws_a_recipes_stages_and_names_slips(trained, loop, tmp_path):
    assert call("plot-training", trained / "exp/mono", trained / "exp/tri", tmp_path / "a.svg") == 0
    assert {"mono", "tri", "Gaussians", "log-likelihood per frame"} <= set(svg_texts((tmp_path / "a.svg").read_bytes()))
    for source, message in (
        ("tree", "holds a decision tree"),
        ("lang", "has no accumulators"),
        ("lang/words.txt", "no line"),
    ):
        with pytest.raises(InputError, match=message):
            read_curves([loop / source])


def test_a_mixture_is_scored_on_the_frames_of_its_pdf(loop, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(loop)
    inputs = "2.mdl", "final.mdl", "feats.ark", "ali.ark", tmp_path / "a.svg"
    assert call("plot-mixture", "--phone=a", "--state=1", "--dims=29:1", *inputs) == 0
    labels, model = svg_texts((tmp_path / "a.svg").read_bytes()), read_object("final.mdl", MODEL)
    pdf, count = map(int, re.search(r"pdf (\d+), state 1 of a, with (\d+) frames", "\n".join(labels)).groups())
    features, gmms = dict(read_table("feats.ark", MATRIX)), model.gmms
    frames = np.vstack(
        [features[key][model.transitions.ids.pdf[ali] == pdf] for key, ali in read_table("ali.ark", INT_VECTOR)]
    )
    own = gmms.pdfs == pdf
    densities = (
        norm.pdf(frames[:, None], gmms.means[own], np.sqrt(gmms.variances[own])).prod(axis=2) @ gmms.weights[own]
    )
    assert count == len(frames)
    assert {
        f"{own.sum()} Gaussians, {np.log(densities).mean():.2f} per frame",
        "ΔΔc3 (dimension 29)",
        "c1 (dimension 1)",
    } <= set(labels)
    for option, message in (("--phone=q", "no phone 'q'"), ("--pdf=999", "no frame for"), ("--dims=1:39", "0 to 38")):
        assert call("plot-mixture", option, *inputs) == 1
        assert message in capsys.readouterr().err


def test_a_mixture_is_seen_where_its_gaussians_differ():
    means = np.array([[0, 1, 50, 0], [0, -1, -50, 3]])
    covariances = np.tile(np.diag([1, 1, 1e6, 1]), (2, 1, 1))
    assert widest_dimensions(PdfMixture("", np.array([0.5, 0.5]), means, covariances, 0)) == [1, 3]


def test_plot_takes_a_plain_archive_and_its_model(trained, loop, tmp_path, capsys):
    key = next(read_table(loop / "ali.ark", INT_VECTOR))[0]
    data = shutil.copytree(
        trained / "data/train", tmp_path / "train", ignore=shutil.ignore_patterns("*.conf", "split*")
    )
    words = dict(line.split(maxsplit=1) for line in (data / "text").read_text().splitlines())[key].split()
    options = f"--ali=ark:{loop}/ali.ark", f"--key={key}"
    assert call("plot", *options, f"--model={loop}/2.mdl", data, tmp_path / "a.svg") == 0
    assert [label for label in svg_texts((tmp_path / "a.svg").read_bytes()) if label in words] == words
    assert call("plot", *options, f"--model={trained}/exp/tri/final.mdl", data, tmp_path / "b.svg") == 1
    assert "made with another model" in capsys.readouterr().err
