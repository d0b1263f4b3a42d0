"""Echoes are measured and suppressed, on bursts of noise in rooms whose decay is known."""

import numpy as np
import pytest

from pyasr.data.augment import reverberate, room_response
from pyasr.voice.reverberation import echo_share, without_echoes

RATE = 16000
IS_SOUND = np.arange(4 * RATE) % (RATE // 2) < RATE // 5
RANDOM = np.random.default_rng(0)
BURSTS = (RANDOM.normal(0, 3000, 4 * RATE) * IS_SOUND + RANDOM.normal(0, 3, 4 * RATE)).astype(np.float32)


def in_room(seconds):
    return reverberate(BURSTS, room_response(seconds, RATE, np.random.default_rng(1))).astype(np.float32)


def test_the_share_grows_with_the_room_and_is_none_without_one():
    noise = np.random.default_rng(2).normal(0, 3000, 4 * RATE).astype(np.float32)
    assert echo_share(BURSTS, RATE) == echo_share(noise, RATE) == echo_share(np.zeros(4 * RATE, np.float32), RATE) == 0
    assert 0 < echo_share(in_room(0.4), RATE) < echo_share(in_room(1.0), RATE) < 10 ** (-6 * 0.048 / 1.0)


@pytest.mark.parametrize("rate", [8000, 16000, 22050, 44100])
@pytest.mark.parametrize("length", [9999, 10240, 10303])
def test_no_echoes_change_nothing(rate, length):
    np.testing.assert_allclose(without_echoes(BURSTS[:length], rate, 0.0), BURSTS[:length], atol=0.05)


def test_the_tails_fall_and_the_bursts_stay():
    wet = in_room(0.6)
    dry, is_tail = without_echoes(wet, RATE, echo_share(wet, RATE)), ~(IS_SOUND | np.roll(IS_SOUND, RATE // 20))
    bursts, tails = (10 * np.log10(dry[part].var() / wet[part].var()) for part in (IS_SOUND, is_tail))
    assert tails < -10 < -3 < bursts
