"""Synthetic vowels, whose formants are known."""

import numpy as np
from scipy import signal

from pyasr.corpus.annotation.tiers import Annotation
from pyasr.io.audio import Audio

# F1 to F3 of a man, in Hz. The higher formants are those of a plain tube.
VOWELS = {
    "i": (280, 2250, 2950),
    "e": (450, 1950, 2600),
    "a": (720, 1200, 2500),
    "o": (480, 850, 2450),
    "u": (310, 800, 2250),
}
VOICES = {"man": (1.0, 110), "woman": (1.18, 200), "child": (1.36, 260)}
"""How much higher than his the formants are, and the pitch."""
_HIGHER = np.arange(3500, 12_000, 1000)
_RATE = 48_000


def say_vowels(voice, repeats, rate=16_000, seed=0, noise=0.003):
    """A recording, its phones, and F1 to F3 of each. The formants of a vowel vary by 5% from token to token."""
    random, (scale, pitch) = np.random.default_rng(seed), voice
    parts, phones, truths = [], [], []
    for number, vowel in enumerate(list(VOWELS) * repeats):
        formants = scale * np.r_[VOWELS[vowel] * random.lognormal(0, 0.05, 3), _HIGHER * random.lognormal(0, 0.02)]
        cycles = np.cumsum(pitch * random.lognormal(0, 0.1) * np.linspace(1.05, 0.95, _RATE // 8)) / _RATE
        sound = signal.lfilter([1, -1], np.poly([0.985, 0.985]), np.diff(np.floor(cycles), prepend=0))
        for formant in formants:
            pole = np.exp(np.pi / _RATE * (2j * formant - 50 - 0.04 * formant))
            denominator = np.poly([pole, pole.conjugate()]).real
            sound = signal.lfilter([denominator.sum()], denominator, sound)
        parts += [np.zeros(_RATE // 32), sound / sound.std(), np.zeros(_RATE // 32)]
        phones.append(Annotation(start := (6 * number + 1) / 32, start + 1 / 8, vowel))
        truths.append(formants[:3])
    samples = signal.resample_poly(np.concatenate(parts), rate, _RATE)
    samples = 2000 * (samples + random.normal(0, noise, len(samples)))
    return Audio(np.rint(samples).astype(np.float32), rate), phones, np.array(truths)
