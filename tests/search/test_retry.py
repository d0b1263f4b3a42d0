import numpy as np
import pytest

from pyasr.kernels.scores import MatrixScores
from pyasr.search.forward import forward_backward
from pyasr.search.retry import UNLIMITED, NoAlignmentError, with_retry
from tests.toys import ergodic_graph


@pytest.mark.parametrize(("frames", "max_active", "message"), [(500, UNLIMITED, "beam 40$"), (60_000, 200, "segments")])
def test_only_the_second_try_at_a_long_utterance_is_bounded(frames, max_active, message):
    tries = []
    with pytest.raises(NoAlignmentError, match=message):
        with_retry(lambda *limits: tries.append(limits), 10, 40, frames)
    assert tries == [(10, UNLIMITED), (40, max_active)]


def test_forward_backward_gives_up_past_its_states():
    graph, pdf_of = ergodic_graph(np.full(4, 0.25), np.full((4, 4), 0.25))
    scores = MatrixScores(np.zeros((50, 4)))
    assert forward_backward(graph, pdf_of, scores, max_active=4)[1] == pytest.approx(0, abs=1e-4)
    assert forward_backward(graph, pdf_of, scores, max_active=3) is None
