"""The tools that grow, score, adapt and draw a model, none of which a recipe runs."""

import re

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from pyasr.io.arrays import MATRIX, VECTOR
from pyasr.io.objects import read_object, write_object
from pyasr.io.posteriors import certain
from pyasr.io.tables import TableWriter, read_table
from pyasr.model.acoustic import MODEL
from pyasr.train.accumulators import ACCUMULATORS, Accumulators
from pyasr.tree.tree import TREE
from tests.support import refusal_here, run, run_here
from tests.toys import toy_model

TOY, TOY_TREE = toy_model(np.random.default_rng(0))


@pytest.fixture
def model(tmp_path):
    write_object(tmp_path / "in.mdl", MODEL, TOY)
    return tmp_path / "in.mdl"


def pdf_means(gmms):
    return np.add.reduceat(gmms.weights[:, None] * gmms.means, gmms.offsets[:-1])


def test_gmm_mixup_shares_gaussians_by_occupancy_and_keeps_each_pdfs_mean(model, tmp_path):
    write_object(tmp_path / "occs", VECTOR, np.array([16e3, 4e3, 1e3, 1e3, 1e3, 1e3, 1e3]))
    run_here("gmm-mixup", "--mix-up=22", "--power=0.5", model, tmp_path / "occs", tmp_path / "out.mdl")
    grown = read_object(tmp_path / "out.mdl", MODEL).gmms
    assert np.diff(grown.offsets).tolist() == [8, 4, 2, 2, 2, 2, 2]
    assert len(np.unique(grown.means, axis=0)) == 22
    np.testing.assert_allclose(pdf_means(grown), pdf_means(TOY.gmms), atol=1e-5)
    write_object(tmp_path / "occs", VECTOR, np.ones(6))
    assert "7 pdfs" in refusal_here("gmm-mixup", "--mix-up=22", model, tmp_path / "occs", tmp_path / "other.mdl")


def test_gmm_compute_likes_gives_the_density_of_each_mixture(model, tmp_path):
    frames, gmms = np.random.default_rng(1).normal(size=(21, 3)), TOY.gmms
    with TableWriter(f"ark:{tmp_path}/feats.ark", MATRIX) as out:
        out.write("one", frames)
    run_here("gmm-compute-likes", model, tmp_path / "feats.ark", tmp_path / "likes.ark")
    by_gaussian = norm.logpdf(frames[:, None], gmms.means, np.sqrt(gmms.variances)).sum(axis=2) + np.log(gmms.weights)
    [(key, found)] = read_table(tmp_path / "likes.ark", MATRIX)
    assert key == "one"
    np.testing.assert_allclose(found, logsumexp(by_gaussian.reshape(21, 7, 2), axis=2), atol=1e-3)


@pytest.mark.parametrize("command", [["gmm-est-map", "--update-flags=m"], ["gmm-est-mllr"]])
def test_adapting_tools_move_the_means_to_a_shifted_speaker(model, tmp_path, command):
    random, gmms, statistics = np.random.default_rng(2), TOY.gmms, Accumulators.empty(TOY)
    gaussians = random.choice(14, 20_000, p=gmms.weights / gmms.weights.sum())
    frames = random.normal(gmms.means[gaussians] + 0.3, np.sqrt(gmms.variances[gaussians]))
    id_of_pdf = 1 + np.unique(TOY.transitions.ids.pdf[1:], return_index=True)[1]
    statistics.add_utterance(TOY, frames, certain(id_of_pdf[gmms.pdfs[gaussians]]))
    write_object(tmp_path / "speaker.acc", ACCUMULATORS, statistics)
    run(*command, model, tmp_path / "speaker.acc", tmp_path / "out.mdl")
    adapted = read_object(tmp_path / "out.mdl", MODEL).gmms
    shifts = pdf_means(adapted) - pdf_means(gmms)
    assert shifts.min() > 0.15 and shifts.mean() == pytest.approx(0.3, abs=0.03)
    np.testing.assert_allclose(adapted.variances, gmms.variances, rtol=1e-5)


def test_draw_tree_draws_the_part_asked_for_and_marks_a_query(tmp_path):
    write_object(tmp_path / "tree", TREE, TOY_TREE)
    (tmp_path / "phones.txt").write_text("<eps> 0\nsil 1\na 2\nb 3\n")
    files = tmp_path / "phones.txt", tmp_path / "tree"
    whole = run_here("draw-tree", "--query=1/b", *files).stdout
    assert sorted(re.findall(r'"pdf (\d+)"', whole)) == list("0123456")
    assert re.findall(r'"pdf (\d+)".*penwidth="2"', whole) == ["6"]
    assert re.findall(r'"pdf (\d+)"', run_here("draw-tree", "--phone=a", "--state=1", *files).stdout) == ["4"]
    assert "no phone 'c'" in refusal_here("draw-tree", "--query=1/c", *files)


@pytest.mark.parametrize(("frames", "noted"), [(50, True), (5000, False)])
def test_mixing_up_says_why_it_stops_short(tmp_path, frames, noted):
    write_object(tmp_path / "1.mdl", MODEL, TOY)
    write_object(tmp_path / "1.occs", VECTOR, np.full(7, frames))
    done = run_here("gmm-mixup", "--mix-up=70", tmp_path / "1.mdl", tmp_path / "1.occs", tmp_path / "2.mdl")
    assert ("14 Gaussians and not 70" in done.stderr and "--min-count" in done.stderr) == noted


def test_gmm_est_says_whose_likelihood_it_shows_and_why_it_stops_short(model, tmp_path):
    frames, statistics = np.random.default_rng(3).normal(5, 1, size=(50, 3)), Accumulators.empty(TOY)
    statistics.add_utterance(TOY, frames, certain(np.ones(50, np.int32)))
    write_object(tmp_path / "1.acc", ACCUMULATORS, statistics)
    said = run_here("gmm-est", "--mix-up=70", model, tmp_path / "1.acc", tmp_path / "out.mdl").stderr
    old = TOY.gmms.scores(frames).matrix()[:, TOY.transitions.ids.pdf[1]].mean()
    assert float(re.search(r"before the update, log-likelihood (\S+)", said)[1]) == pytest.approx(old, abs=0.01)
    assert "and not 70" in said and "--min-count" in said
