"""The ways in which a training step can save work."""

import numpy as np
import pytest

from pyasr.io.arrays import INT_VECTOR, MATRIX
from pyasr.io.objects import read_object
from pyasr.io.tables import TableWriter, read_table
from pyasr.model.acoustic import MODEL
from tests.steps.helpers import step
from tests.support import call


@pytest.fixture(scope="module")
def lda(trained, tmp_path_factory):
    folder = tmp_path_factory.mktemp("schedules")
    assert not call("subset-data", "--first", trained / "data/train", 40, folder / "data")
    options = "--new-tree=false", "--gaussians=1", "--iterations=2", "--realign-every=2", "--mllt-iterations=1"
    step("train_lda", "--nj=2", *options, folder / "data", trained / "data/lang", trained / "exp/tri", folder / "lda")
    return folder / "lda"


def test_lda_can_go_on_from_the_tree_and_the_gaussians_of_its_parent(trained, lda):
    assert (lda / "tree").read_bytes() == (trained / "exp/tri/tree").read_bytes()
    gmms = read_object(lda / "final.mdl", MODEL).gmms
    assert gmms.dim == 40
    assert gmms.num_gaussians > gmms.num_pdfs  # They were not grown here.


def test_an_alignment_before_the_last_update_can_be_the_only_one(lda):
    assert sorted(log.name for log in lda.glob("log/align.*")) == ["align.final.1.log", "align.final.2.log"]
    assert "/2.mdl " in (lda / "log/align.final.1.log").read_text()
    assert sum(len(dict(read_table(lda / f"ali.{job}.gz", INT_VECTOR))) for job in (1, 2)) == 40


def test_single_pass_retraining_gives_the_same_gaussians_in_other_features(trained, tmp_path):
    tri, feats, others = trained / "exp/tri", tmp_path / "feats.ark", tmp_path / "others.ark"
    model, alignments = tri / "final.mdl", tri / "ali.1.gz"
    assert not call("apply-system", tri, trained / "data/train/split2/1", feats)
    with TableWriter(others, MATRIX) as out:
        for key, matrix in read_table(feats, MATRIX):
            out.write(key, 2 * matrix[:, :5] + 1)
    assert not call("gmm-acc-stats-ali", model, feats, alignments, tmp_path / "own.acc")
    assert not call("gmm-acc-stats-twofeats", "--alignments", model, feats, others, alignments, tmp_path / "other.acc")
    for name in ("own", "other"):
        assert not call(
            "gmm-est", "--min-gaussian-occupancy=3", model, tmp_path / f"{name}.acc", tmp_path / f"{name}.mdl"
        )
    own, other = (read_object(tmp_path / f"{name}.mdl", MODEL).gmms for name in ("own", "other"))
    shared = np.diff(own.offsets)[own.pdfs] > 1  # A pdf keeps its last Gaussian even if that has too few frames.
    assert shared.sum() > 100
    np.testing.assert_allclose(other.means[shared], 2 * own.means[shared, :5] + 1, atol=1e-3)
    np.testing.assert_allclose(other.variances[shared], 4 * own.variances[shared, :5], rtol=1e-3, atol=0.01)
    assert call("gmm-est", "--update-flags=m", model, tmp_path / "other.acc", tmp_path / "means.mdl") == 1
