"""Fit APART_WEIGHTS of voice/clustering.py, and show what MAX_DISTANCE of voice/known.py lets through.

usage: .venv/bin/python benchmarks/fit_speakers.py CORPORA

Readers take turns as in conversations.py, or talk as in spontaneous.py. Their speech is cut between syllables, and so
needs no model. They are LibriSpeech's dev and train readers, each with a microphone of their own, and AN4's test
speakers, who share one. Clusters are merged down to one, and logistic regression learns which merges were mistakes. The
present weights choose the order of the merges, so a second run may move them a little.
"""

import itertools
import sys
from pathlib import Path

import numpy as np
from conversations import ROOM, Word, converse
from corpora import RATE
from scipy.linalg import block_diag
from sklearn.linear_model import LogisticRegression
from spontaneous import STEPS_PER_SECOND, talk

from pyasr.corpus.folders import scan_audio
from pyasr.data.augment import augment
from pyasr.data.clips import Clip, as_clip
from pyasr.io.audio import Audio
from pyasr.voice.clustering import Clusters
from pyasr.voice.known import distance, voice_of
from pyasr.voice.pauses import split_at_pauses
from pyasr.voice.syllables import find_syllables, joined

# The seconds that each speaker has in a conversation, and how many conversations there are. AN4 has no more seconds.
SETS = {
    "librispeech-mini/dev": ((8, 15, 30, 80), 48),
    "librispeech-mini/train": ((8, 15, 30, 60), 176),
    "an4/wav/an4test_clstk": ((8, 12, 18, 25), 32),
}
# The seconds from each place of a speaker, and for each talk its scenes, the speakers of a scene, and its seconds.
SHORT_TALKS = [(1, size, seconds) for size in (1, 2, 2, 3, 4) for seconds in (30, 30, 60, 120)]
MEETINGS = [(1, size, 400) for size in (2, 3, 4, 4, 5, 7, 10)]
PROGRAMMES = [(4, 2, 90), (3, 3, 120), (6, 1, 40)]
TALKS = {
    "librispeech-mini/train": (90, 6 * SHORT_TALKS + MEETINGS + 2 * PROGRAMMES),
    "an4/wav/an4test_clstk": (18, 6 * [(1, size, 30) for size in (1, 2, 2, 3, 4)]),
}
PLACES = 3  # A speaker's files are taken from so many places among them, so that the session changes now and then.


def syllables_of(paths, seconds, echo, rng):
    """About `seconds` from the start of the files, as words with no text. An early `echo` colours them."""
    delay = rng.integers(2, 32)
    for path in paths:
        clip = as_clip(path, None, RATE)
        syllables, samples = find_syllables(clip), clip.samples + echo * np.roll(clip.samples, delay)
        clip = Clip("", Audio(samples * (1000 / samples.std()), RATE))
        for span in zip(syllables.starts, syllables.ends, strict=True):
            yield Word("", clip.between(*span).samples, 0, 0)
        if (seconds := seconds - clip.duration) < 0:
            return


def speakers_in(folder, seconds, rng):
    """One speaker in three has another echo at each place, as if they had moved."""
    files = {}
    for path, speaker in scan_audio(folder).values():
        files.setdefault(speaker, []).append(path)
    streams = {}
    for number, (name, paths) in enumerate(files.items()):
        parts = [syllables_of(part, seconds, 0 if number % 3 else 0.2, rng) for part in np.array_split(paths, PLACES)]
        streams[name] = itertools.cycle(itertools.chain(*parts))
    return streams


def scenes_of(speakers, number):
    """Who speaks in each part of a conversation.

    In one in seven the speakers follow each other, and in one in seven the first is a host whose guests do.
    """
    host, *guests = speakers
    if number % 7 == 0:
        return [[one] for one in speakers]
    if number % 7 == 1 and guests:
        return [[host, guest] for guest in guests]
    return [list(speakers)]


def conversations(corpora):
    """The syllables of each, and their true speakers. One in five is on a telephone, and one in five is clean."""
    rng = np.random.default_rng(0)
    for name, (lengths, count) in SETS.items():
        streams = speakers_in(corpora / name, 0.7 * max(lengths), rng)
        for number in range(count):
            scenes = scenes_of(rng.choice(list(streams), number % 4 + 1, replace=False), number)
            samples, starts, speakers = np.zeros(0, np.float32), [], []
            for scene in scenes:
                more, turns = converse({one: streams[one] for one in scene}, len(scene) * lengths[number // 4 % 4], rng)
                starts += [len(samples) / RATE + turn.start for turn, _, _ in turns]
                samples, speakers = np.append(samples, more), speakers + [turn.speaker for turn, _, _ in turns]
            audio = augment(Audio(samples, RATE), ROOM, str(number), "") if number % 5 else Audio(samples, RATE)
            clip = as_clip(Clip("", audio), None, 8000 if number % 5 == 1 else RATE)
            syllables = joined(list(map(find_syllables, split_at_pauses(clip))))
            yield syllables, np.array(speakers)[np.searchsorted(starts, (syllables.starts + syllables.ends) / 2) - 1]


def talks(corpora):
    """The syllables of each, and (syllables, speakers): the share of a syllable in which one speaks alone."""
    rng = np.random.default_rng(1)
    for name, (seconds, plans) in TALKS.items():
        streams = speakers_in(corpora / name, seconds, rng)
        for scenes, size, length in plans:
            chosen = rng.choice(list(streams), (scenes, size), replace=False)
            made = [talk([streams[one] for one in speakers], length, rng) for speakers in chosen]
            clip = Clip("", Audio(np.concatenate([samples for samples, _ in made]), RATE))
            syllables = joined(list(map(find_syllables, split_at_pauses(clip))))
            is_speaking = block_diag(*(own for _, own in made))
            is_alone = is_speaking & (is_speaking.sum(axis=1, keepdims=True) == 1)
            firsts = np.minimum((syllables.starts * STEPS_PER_SECOND).round().astype(int), len(is_alone) - 1)
            yield syllables, np.add.reduceat(is_alone, firsts) / np.diff(firsts, append=len(is_alone)).clip(1)[:, None]


def merges(syllables, shares):
    """For each merge its cues, whether it is a mistake, and its weight. `shares` are as those of `talks`.

    The weight is the seconds that the merge makes right or wrong. A recording counts by the root of its length.
    """
    clusters = Clusters(syllables)
    while clusters.count > 1:
        pair, cues = clusters.closest()
        one, other = (clusters.labels[:, None] == pair).T * clusters.seconds @ shares
        # Two clusters that are kept apart cannot both be right for one speaker.
        right = np.add.outer(one, other)
        np.fill_diagonal(right, np.maximum(one, other))
        loss = right.max() - (one + other).max()
        yield cues, loss > 0, abs(loss) / np.sqrt(clusters.seconds.sum())
        clusters.merge(*pair)


def main(made, spontaneous):
    read = [(syllables, true[:, None] == np.unique(true)) for syllables, true in made]
    rows = (row for one in (*read, *spontaneous) for row in merges(*one))
    cues, is_apart, stakes = map(np.array, zip(*rows, strict=True))
    fit = LogisticRegression(C=100, fit_intercept=False, solver="newton-cholesky").fit(cues, is_apart, stakes)
    print(f"APART_WEIGHTS {fit.coef_[0].round(2).tolist()}, from {len(cues)} merges")

    voices = [(name, voice_of(one, true == name)) for one, true in made for name in np.unique(true)]
    pairs = list(itertools.combinations(voices, 2))
    distances, is_same = np.array([distance(a[1], b[1]) for a, b in pairs]), np.array([a[0] == b[0] for a, b in pairs])
    for most in (0.2, 0.25, 0.3, 0.35, 0.4):
        same, others = ((distances[which] <= most).mean() for which in (is_same, ~is_same))
        print(f"MAX_DISTANCE {most}: {same:.0%} of the pairs of one speaker in two rooms, {others:.2%} of the others")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(list(conversations(Path(sys.argv[1]))), talks(Path(sys.argv[1])))
