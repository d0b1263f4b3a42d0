"""Training monophones on long recordings from a flat start, by Baum-Welch within a band.

An even pace is least wrong near a recording's ends, so only those are trained on. What the model cannot fit goes to the
filler and is not learned from, so the stretches that do fit grow from one iteration to the next.
"""

import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from pyasr.align.long_recordings.banded_hmm import FILLER, PAUSE, STATES_PER_PHONE, BandedHmm, BandOptions, align
from pyasr.align.long_recordings.frames import FRAMES_PER_SECOND
from pyasr.align.phone_classes import VOWEL, broad_classes
from pyasr.errors import InputError
from pyasr.gmm.diagonal import DiagonalGmms, single_gaussians
from pyasr.gmm.estimate import UpdateOptions, mean_and_variance, update_gmms
from pyasr.gmm.mixup import MixupOptions, mix_up

_FLAT = BandOptions(widens=False, acoustic_scale=0.15, loudness_penalty=3.0, filler_penalty=0.03)
# Each attempt at a flat start: the seconds at each end that it begins with, and whether the likely vowels start loud.
_ATTEMPTS = ((20, 1), (750, 1), (8, 1), (50, 1), (20, -1), (750, -1), (150, 1))
_GROWTH = 3  # Each round of an attempt takes this many times as many seconds as the last.
_FIRST_ITERATIONS, _LATER_ITERATIONS, _MAX_ITERATIONS = 10, 4, 20  # Of the first round, of later ones, and at most.
# For each loud frame, at an acoustic scale of 1: a model that has converged fits about 1, and a failed one about 0.
_GOOD_FIT, _MIN_FIT = 0.4, 0.15
_TRUSTED_SECONDS = 400  # An attempt grows until it is judged on this much audio, if there is so much.
_GAUSSIANS_PER_PDF = (1, 2, 3, 5, 8, 8)  # After each of the iterations that follow the flat start.
_WIDENING_ITERATIONS = (1, 3)  # Those of them in which the band may widen.
# New mixtures help the loop of all phones more than the transcript's HMM at first, so the filler costs more.
_REFINING = BandOptions(reach=100, filler_penalty=0.15)
_PRIOR_FRAMES = 5


@dataclass(frozen=True)
class _Expectations:
    """One pass over the data: the statistics, each recording's states, and two means over the loud frames."""

    moments: np.ndarray
    states: list[np.ndarray]
    fit: float
    share_aligned: float


def train_monophones(
    hmms: Sequence[BandedHmm], phones: Sequence[str], num_threads: int, report: Callable[[str], None]
) -> tuple[DiagonalGmms, float]:
    """The model, and the share of the loud frames that it can align."""
    if sum(int(hmm.is_loud.sum()) for hmm in hmms) < FRAMES_PER_SECOND:
        raise InputError("the recordings are silent, or equally loud throughout")
    with ThreadPoolExecutor(num_threads) as pool:
        gmms = _flat_start(hmms, phones, pool, report)
        for iteration, size in enumerate(_GAUSSIANS_PER_PDF):
            options = replace(_REFINING if iteration > 1 else BandOptions(), widens=iteration in _WIDENING_ITERATIONS)
            done = _e_step(gmms, hmms, options, pool)
            report(f"{gmms.num_gaussians} Gaussians align {done.share_aligned:.1%} of the speech")
            hmms = list(map(BandedHmm.centred_on, hmms, done.states))
            occupancies = gmms.pdf_occupancies(done.moments)
            gmms = update_gmms(gmms, done.moments, UpdateOptions(variance_smoothing=20, min_variance=0.02))
            gmms = mix_up(
                gmms, occupancies, size * gmms.num_pdfs, MixupOptions(power=0.4, min_count=50, perturb_factor=0.2)
            )
    return gmms, done.share_aligned


def _flat_start(
    hmms: Sequence[BandedHmm], phones: Sequence[str], pool: ThreadPoolExecutor, report: Callable[[str], None]
) -> DiagonalGmms:
    """One Gaussian for each pdf, from the first attempt that converges or else from the best."""
    vowels = np.repeat(_vowel_signs(hmms, phones), STATES_PER_PHONE)
    enough = min(_num_frames(hmms), _TRUSTED_SECONDS * FRAMES_PER_SECOND)
    results = []
    for seconds, sign in _ATTEMPTS:
        gmms = _first_model(hmms, sign * vowels)
        for step in itertools.count():
            ends = [end for hmm in hmms for end in hmm.ends(seconds * _GROWTH**step)]
            gmms, fit = _iterate(gmms, ends, _LATER_ITERATIONS if step else _FIRST_ITERATIONS, pool)
            report(f"flat start: the fit is {fit:.2f} on {_num_frames(ends) / FRAMES_PER_SECOND:.0f} s")
            if _num_frames(ends) >= enough and (step or fit > _GOOD_FIT):
                break
        if fit > _GOOD_FIT:
            return gmms
        results.append((fit, gmms))
    fit, gmms = max(results, key=lambda result: result[0])
    if fit < _MIN_FIT:
        raise InputError(
            "the transcripts fit the audio no better than by chance; check that each belongs to its recording "
            "and starts and ends with it, or add a few minutes of speech that is cut into sentences"
        )
    return gmms


def _iterate(
    gmms: DiagonalGmms, hmms: Sequence[BandedHmm], iterations: int, pool: ThreadPoolExecutor
) -> tuple[DiagonalGmms, float]:
    """The model and its fit. It stops early once the fit is good and rises little, and goes on while a poor one rises.

    Any mean gains about 1/2 for each dimension on the frames that it is estimated from. That is taken off the fit, so
    that a failed model does not seem good on little audio.
    """
    fit, num_loud = 0.0, max(sum(int(hmm.is_loud.sum()) for hmm in hmms), 1)
    for iteration in range(1, _MAX_ITERATIONS + 1):
        done = _e_step(gmms, hmms, _FLAT, pool)
        chance = gmms.dim / 2 * np.count_nonzero(done.moments[:, 0] > _PRIOR_FRAMES) / num_loud
        gmms, before, fit = _tied_update(done.moments), fit, done.fit / _FLAT.acoustic_scale - chance
        if _GOOD_FIT < fit < 1.1 * before or (iteration >= iterations and fit < before + 0.01):
            break
    return gmms, fit


def _num_frames(hmms: Sequence[BandedHmm]) -> int:
    return sum(len(hmm.features) for hmm in hmms)


def _e_step(
    gmms: DiagonalGmms, hmms: Sequence[BandedHmm], options: BandOptions, pool: ThreadPoolExecutor
) -> _Expectations:
    def one(hmm: BandedHmm) -> tuple[np.ndarray, np.ndarray, float]:
        alignment, moments = align(gmms, hmm, options), gmms.empty_moments()
        alignment.add_moments(gmms, hmm.features, moments)
        return moments, alignment.states, alignment.fit[alignment.states != FILLER].sum()

    total, states, fit = gmms.empty_moments(), [], 0.0
    for own_moments, own_states, own_fit in pool.map(one, hmms):
        total, fit = total + own_moments, fit + own_fit
        states.append(own_states)
    is_loud = np.concatenate([hmm.is_loud for hmm in hmms])
    return _Expectations(total, states, fit / is_loud.sum(), float((np.concatenate(states)[is_loud] != FILLER).mean()))


def _vowel_signs(hmms: Sequence[BandedHmm], phones: Sequence[str]) -> np.ndarray:
    """1 for each phone that is probably a vowel, and -1 for the others.

    Vowels and consonants tend to alternate, so the lowest eigenvector of the normalised counts of neighbours divides
    them, in any script. Only which side is which goes by their names.
    """
    neighbours = np.zeros((len(phones), len(phones)))
    for hmm in hmms:
        sequence = (hmm.pdfs[hmm.pdfs != PAUSE][::STATES_PER_PHONE] - 1) // STATES_PER_PHONE
        np.add.at(neighbours, (sequence[:-1], sequence[1:]), 1)
    np.fill_diagonal(neighbours, 0)
    neighbours += neighbours.T.copy()
    counts = neighbours.sum(axis=1) + 5
    signs = np.where(np.linalg.eigh(neighbours / np.sqrt(np.outer(counts, counts)))[1][:, 0] > 0, 1, -1)
    named = np.equal(broad_classes(phones), VOWEL)
    # Failing that, the vowels are usually the fewer.
    return signs * (np.sign((signs * counts)[named].sum()) or -np.sign(signs.sum()) or 1)


def _first_model(hmms: Sequence[BandedHmm], vowels: np.ndarray) -> DiagonalGmms:
    """The pause is like the quiet frames. Phones are all alike, except that vowels are peaks of loudness."""
    quiet = np.concatenate([hmm.features[~hmm.is_loud] for hmm in hmms])
    dim = quiet.shape[1]
    means, variances = np.zeros((1 + len(vowels), dim)), np.ones((1 + len(vowels), dim))
    if len(quiet):
        means[PAUSE], variances[PAUSE] = quiet.mean(axis=0), np.maximum(quiet.var(axis=0), 0.1)
    means[1:, 0], means[1:, 2 * dim // 3] = vowels / 2, -vowels / 2  # c0, and its second derivative.
    return single_gaussians(means, variances)


def _tied_update(moments: np.ndarray) -> DiagonalGmms:
    """The phones share one variance, so that none can become a model of noise while the alignment is still poor."""
    dim = moments.shape[1] // 2
    moments = moments + _PRIOR_FRAMES * np.array([1, *itertools.repeat(0, dim), *itertools.repeat(1, dim)])
    means, variances = mean_and_variance(moments)
    variances[1:] = np.average(variances[1:], axis=0, weights=moments[1:, 0])
    return single_gaussians(means, np.maximum(variances, 0.02))
