"""Refining boundaries, and finding them with no model, in sounds whose true times are known."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pyasr.align.boundaries.boundary_hmm import PAUSE
from pyasr.align.boundaries.flat_start import FlatStartInput, flat_start
from pyasr.align.boundaries.refine import PhoneEdges, refine_boundaries
from pyasr.feat.options import MfccOptions
from pyasr.feat.spectral import compute_mfcc

RATE = 8000
TONES = {"a": (700, 1200), "i": (300, 2300), "m": (250, 900), "s": (3000, 3500), "u": (350, 600)}


def chords(rng, count, lengths=None):
    """Words of five chords each, in faint noise, with long pauses before and after them."""
    for _ in range(count):
        phones = [PAUSE, *rng.permutation(list(TONES)).tolist(), PAUSE]
        edges = np.cumsum([0, rng.uniform(0.1, 0.6), *(lengths or rng.uniform(0.06, 0.2, 5)), rng.uniform(0.1, 0.6)])
        times = np.arange(round(edges[-1] * RATE)) / RATE
        samples = rng.normal(0, 30, len(times))
        for phone, start, end in zip(phones, edges, edges[1:], strict=False):
            for hertz in TONES.get(phone, ()):
                samples += 2000 * np.sin(2 * np.pi * hertz * times) * ((start <= times) & (times < end))
        yield PhoneEdges(samples.astype(np.float32), phones, edges)


def test_boundaries_that_are_20_ms_off_come_within_a_few():
    rng = np.random.default_rng(0)
    true = list(chords(rng, 8))
    shifted = [one._replace(edges=one.edges + np.pad(rng.choice([-0.02, 0.02], 6), 1)) for one in true]
    errors = np.array(refine_boundaries(shifted, RATE)) - [one.edges for one in true]
    assert np.abs(errors).mean() < 0.003
    assert abs(errors.mean()) < 0.001


def test_a_pause_that_is_not_there_is_closed():
    (true,) = chords(np.random.default_rng(1), 1)
    edges = np.insert(true.edges, 3, true.edges[3] - 0.01)
    (found,) = refine_boundaries([PhoneEdges(true.samples, [*true.phones[:3], PAUSE, *true.phones[3:]], edges)], RATE)
    assert found[3] == found[4]
    assert abs(found[3] - true.edges[3]) < 0.01


def test_a_phone_may_be_shorter_than_20_ms():
    rng = np.random.default_rng(3)
    short = next(chords(rng, 1, lengths=[0.1, 0.1, 0.01, 0.1, 0.1]))
    rough = short._replace(edges=short.edges + np.array([0, 0, 0, -0.01, 0.01, 0, 0, 0]))
    found = refine_boundaries([rough, *chords(rng, 8)], RATE)[0]
    assert 0.01 <= found[4] - found[3] < 0.018


def test_a_repeated_phone_is_shared_evenly():
    true, *others = chords(np.random.default_rng(4), 8, lengths=[0.1, 0.1, 0.2, 0.1, 0.1])
    phones, edges = [*true.phones[:4], *true.phones[3:]], np.insert(true.edges, 4, true.edges[3] + 0.03)
    found = refine_boundaries([PhoneEdges(true.samples, phones, edges), *others], RATE)[0]
    assert np.abs(found[3:6] - true.edges[3] - [0, 0.1, 0.2]).max() < 0.005


@pytest.mark.parametrize(("last", "delay", "gain"), [("t", 0.1, 0.14), ("t", 0.4, 0), ("s", 0.1, 0)])
def test_only_a_stop_takes_a_burst_that_comes_soon_after_it(last, delay, gain):
    rng = np.random.default_rng(5)
    true = next(chords(rng, 1))
    samples, end = np.append(true.samples, rng.normal(0, 30, RATE // 2)).astype(np.float32), true.edges[-2]
    samples[round((end + delay) * RATE) :][: RATE // 50] += rng.normal(0, 150, RATE // 50)
    edges = np.append(true.edges[:-1], len(samples) / RATE)
    (found,) = refine_boundaries([PhoneEdges(samples, [*true.phones[:-2], last, PAUSE], edges)], RATE)
    assert found[-2] - end == pytest.approx(gain, abs=0.01)


def test_silence_and_scraps_keep_their_order():
    edges = np.array([0, 0.1, 0.2, 0.3])
    scraps = [PhoneEdges(np.zeros(2400), [PAUSE, "a", "i"], edges), PhoneEdges(np.zeros(40), "aia", edges / 60)]
    for scrap, found in zip(scraps, refine_boundaries(scraps, RATE), strict=True):
        assert (found[0], found[-1]) == (0, scrap.edges[-1])
        assert (np.diff(found[1:]) > 0).all()


def test_a_flat_start_leaves_the_pauses_to_silence():
    true = list(chords(np.random.default_rng(2), 12))
    options = MfccOptions(sample_frequency=RATE, snip_edges=False)
    utterances = [FlatStartInput("one", one.phones, compute_mfcc(one.samples, options)) for one in true]
    found = flat_start(utterances)
    assert np.abs(np.array(found) / 100 - [one.edges for one in true]).mean() < 0.012
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal(flat_start(utterances, pool.map), found)
