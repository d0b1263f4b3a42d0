import numpy as np
import pytest

from pyasr.kernels.scores import MatrixScores
from pyasr.search.forward import align_softly
from pyasr.search.retry import UNLIMITED, NoAlignmentError, with_retry
from tests.toys import ergodic_graph


@pytest.mark.parametrize(("frames", "max_active", "message"), [(500, UNLIMITED, "beam 40$"), (60_000, 200, "segments")])
def test_only_the_second_try_at_a_long_utterance_is_bounded(frames, max_active, message):
    tries = []
    with pytest.raises(NoAlignmentError, match=message):
        with_retry(lambda *limits: tries.append(limits), 10, 40, frames)
    assert tries == [(10, UNLIMITED), (40, max_active)]


def test_forward_backward_refuses_past_its_limit_of_states(monkeypatch):
    graph, pdf_of = ergodic_graph(np.full(4, 0.25), np.full((4, 4), 0.25))
    monkeypatch.setattr("pyasr.search.forward.MAX_TOKENS", 1 + 4 * 50)
    assert align_softly(graph, pdf_of, MatrixScores(np.zeros((50, 4))), 1, 200, 0, 0)[1] == pytest.approx(0, abs=1e-4)
    with pytest.raises(NoAlignmentError, match="limit of 201 states over its 51 frames; cut it into segments"):
        align_softly(graph, pdf_of, MatrixScores(np.zeros((51, 4))), 1, 200, 600, 0)
