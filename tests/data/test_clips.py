import numpy as np
import pytest

from pyasr.data.clips import as_clip


@pytest.mark.parametrize("dtype", [np.int16, np.float32, np.float64])
def test_a_channel_of_an_array_in_opposite_phase_does_not_cancel_the_other(dtype):
    wanted = np.random.default_rng(0).integers(-9000, 9000, 1600)
    left = (wanted if dtype == np.int16 else wanted / 32768).astype(dtype)
    np.testing.assert_allclose(as_clip(np.column_stack([left, -left]), 16000, None).samples, wanted)
