"""MMI and sMBR against sums over every path, and their gradients against finite differences."""

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from pyasr.errors import InputError
from pyasr.lattice.criteria import MmiOptions, Pairs, mmi, smbr
from tests.toys import toy_model
from tests.train.test_mmi import make_case

SCALE, SILENCE = 0.3, 1


def by_paths(criterion, scores, paths, ids):
    """F from a score for each frame and pdf. The first path is the alignment."""
    truth, frames = paths[0][0], np.arange(len(scores))
    acoustic = np.array([SCALE * scores[frames, ids.pdf[path]].sum() for path, _ in paths])
    joint = acoustic - [cost for _, cost in paths]
    if criterion == "mmi":
        return acoustic[0] - logsumexp(joint)
    both_silent = [(ids.phone[path] == SILENCE) & (ids.phone[truth] == SILENCE) for path, _ in paths]
    same_pdf = [ids.pdf[path] == ids.pdf[truth] for path, _ in paths]
    return softmax(joint) @ np.logical_or(same_pdf, both_silent).sum(1)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("criterion", ["mmi", "smbr"])
def test_the_objective_is_a_sum_over_paths_and_the_gradient_its_slope(criterion, seed):
    random = np.random.default_rng(seed)
    model = toy_model(random)[0]
    _, paths, lattice = make_case(random, model)
    ids, scores = model.transitions.ids, random.normal(0, 2, (6, model.transitions.num_pdfs))
    pairs = Pairs(model.transitions, lattice, paths[0][0])
    if criterion == "mmi":
        numerator, denominator, by_pair = mmi(pairs, scores[pairs.frames, pairs.pdfs], MmiOptions(SCALE))
        objective = numerator - denominator
    else:
        objective, by_pair = smbr(pairs, scores[pairs.frames, pairs.pdfs], SCALE, [SILENCE])
    assert objective == pytest.approx(by_paths(criterion, scores, paths, ids), abs=1e-5)

    gradient, slopes = np.zeros((2, *scores.shape))
    gradient[pairs.frames, pairs.pdfs] = SCALE * by_pair
    for cell in np.ndindex(scores.shape):
        step = np.zeros_like(scores)
        step[cell] = 1e-5
        above, below = (by_paths(criterion, scores + sign * step, paths, ids) for sign in (1, -1))
        slopes[cell] = (above - below) / 2e-5
    assert np.abs(slopes).max() > 0.01
    np.testing.assert_allclose(gradient, slopes, atol=1e-5)


def test_an_alignment_of_another_length_is_refused():
    model = toy_model(random := np.random.default_rng(0))[0]
    _, paths, lattice = make_case(random, model)
    with pytest.raises(InputError, match="6 frames but its alignment has 5"):
        Pairs(model.transitions, lattice, paths[0][0][:5])
