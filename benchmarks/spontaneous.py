"""Making read speech sound like spontaneous talk, for fit_speakers.py.

People who talk differ from readers who take turns. One may hold the floor, others break in or say "mm-hm", and each
voice changes from phrase to phrase with its effort and with the turning of a head.
"""

import numpy as np
from corpora import RATE
from scipy.signal import istft, oaconvolve, stft

from pyasr.data.augment import Amount, Augmentation, augment, change_speed, room_response
from pyasr.io.audio import Audio

STEPS_PER_SECOND = 100
FFT = 512
ANGLES = np.linspace(0, np.pi, FFT // 2 + 1, dtype=np.float32)
HERTZ = ANGLES / np.pi * RATE / 2
ENVELOPE_ORDERS = np.arange(1, 33, dtype=np.float32)[:, None]
# What one standard deviation of vocal effort does: to the pitch in semitones, and to the spectrum in dB.
EFFORT_SEMITONES, EFFORT_DB = 1.3, np.interp(HERTZ, (200, 1500, 4000, 8000), (1.5, 4, 4, 2.5))
FORMANT_SHARE = 0.1  # Of a change in pitch, which moves the larynx.


def colouring(rng):
    """A smooth frequency response in dB, with a root mean square of about 1."""
    mels, orders = np.log1p(HERTZ / 700), np.arange(1, 13)
    return (rng.normal(size=len(orders)) / np.sqrt(1.5 * orders)) @ np.cos(np.outer(orders, np.pi * mels / mels[-1]))


def respoken(samples, semitones, decibels):
    """At another pitch but with nearly the same formants, and through a frequency response."""
    factor = 2 ** (semitones / 12)
    spectra = stft(np.pad(change_speed(samples, factor), (0, FFT)), nperseg=FFT)[2].T
    waves = np.cos(ENVELOPE_ORDERS * ANGLES)
    warped = np.cos(ENVELOPE_ORDERS * np.minimum(ANGLES * factor ** (1 - FORMANT_SHARE), np.pi))
    cepstra = np.log(np.abs(spectra) + 1e-2) @ waves.T * (2 / len(ANGLES))
    spectra *= np.exp(cepstra @ (warped - waves).astype(np.float32)) * (10 ** (decibels / 20)).astype(np.float32)
    return istft(spectra.T)[1][:-FFT]


class Talker:
    """`words` are read speech, `liveliness` scales how its delivery varies, and `channel` is a response in dB."""

    def __init__(self, words, liveliness, channel, rng):
        self.words, self.liveliness, self.channel, self.rng = words, liveliness, channel, rng

    def say(self, seconds):
        """A turn is made of phrases, which share half of their variation."""
        phrases, of_turn = [], self._delivery()
        while (left := seconds - sum(map(len, phrases)) / RATE) > 0:
            words, wanted = [], min(self.rng.uniform(1, 4), left)
            while sum(map(len, words)) < wanted * RATE:
                words.append(next(self.words).samples)
            change = self.liveliness * (of_turn + self._delivery()) / np.sqrt(2)
            phrases.append(respoken(np.concatenate(words), np.clip(change[0], -6, 10), change[1:] + self.channel))
        return np.concatenate(phrases)

    def _delivery(self):
        """Semitones, and then a response in dB. Effort has heavy tails, for shouts and asides."""
        effort = np.clip(self.rng.standard_t(5), -3, 4)
        return np.append(EFFORT_SEMITONES * effort + self.rng.normal(), effort * EFFORT_DB + 1.5 * colouring(self.rng))


def talk(speakers, seconds, rng):
    """The samples of a talk, and (steps, speakers): who speaks when. Each of the `speakers` is an iterator of words.

    It is heard in a room, or by a close microphone for each speaker, or on a telephone.
    """
    setting, liveliness = rng.choice(["room", "close", "telephone"]), rng.uniform(0.2, 1.3)
    spread = 0 if setting == "room" else 1.5
    talkers = [Talker(words, liveliness, rng.normal(0, 3) + spread * colouring(rng), rng) for words in speakers]
    tracks, is_speaking = take_turns(talkers, seconds, rng.uniform() ** 1.5, rng)
    samples = in_room(tracks, rng) if setting == "room" else tracks.sum(axis=0)
    line = Augmentation(snr=Amount((15, 35), is_range=True), telephone=setting == "telephone", seed=rng.integers(2**31))
    return augment(Audio(samples, RATE), line, "", "").samples, is_speaking[:, :: RATE // STEPS_PER_SECOND].T


def take_turns(talkers, seconds, overlap, rng):
    """(talkers, samples) twice: what each says, and whether they speak. `overlap` is from 0 to 1."""
    tracks = np.zeros((len(talkers), round(seconds * RATE)), np.float32)
    is_speaking = np.zeros(tracks.shape, bool)

    def put(who, start, length):
        first = round(start * RATE)
        samples = talkers[who].say(length)[: max(tracks.shape[1] - first, 0)]
        tracks[who, first : first + len(samples)], is_speaking[who, first : first + len(samples)] = samples, True
        return start + len(samples) / RATE

    # Those who have the floor more often also keep it longer.
    shares, longest = rng.dirichlet(np.full(len(talkers), 2.0)), rng.uniform(8, 25)
    now, last = 0.0, -1
    while now < seconds - 1:
        odds = shares * np.where(np.arange(len(talkers)) == last, 0.05, 1)
        last = rng.choice(len(talkers), p=odds / odds.sum())
        end = put(last, now, min(longest ** rng.uniform() * np.sqrt(shares[last] / shares.max()), seconds - now))
        # Most of what listeners say meanwhile is a syllable or two.
        for listener in np.delete(np.arange(len(talkers)), last):
            for start in rng.uniform(now, end, rng.poisson(overlap * (end - now) / 10)):
                put(listener, start, 0.25 * 12 ** rng.uniform() ** 2)
        now = max(end + rng.uniform(0, 0.6) - overlap * rng.exponential(0.6), (now + end) / 2)
    return tracks, is_speaking


def in_room(tracks, rng):
    """The sum, as one microphone hears it. Each talker has a place in the room, and some sway between two."""
    seconds, heard = rng.uniform(0.2, 0.6), np.zeros(tracks.shape[1], np.float32)
    for track in tracks:
        direct, sway = rng.uniform(-3, 10), rng.uniform(0, 1)
        angles = np.cumsum(rng.normal(0, 0.3 * sway, len(track) // RATE + 2))
        angles = np.interp(np.arange(len(track)) / RATE, np.arange(len(angles)), angles).astype(np.float32)
        for weights in (np.cos(angles), np.sin(angles)):
            tail = room_response(seconds, RATE, rng).astype(np.float32)
            tail[0] = 0
            heard += oaconvolve(track * weights, tail * np.float32(10 ** (-direct / 20)))[: len(track)]
        heard += track
    return heard
