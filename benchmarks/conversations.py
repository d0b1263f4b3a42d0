"""Make conversations of one to four speakers from the sets of a finished work folder, each in one simulated room.

usage: .venv/bin/python benchmarks/conversations.py WORK SET[,SET...] OUT [COUNT [VOICES]]

VOICES is a file like quechua_voices.txt: each line has a name, and then the speakers or utterances of that person.
Without it, the corpus's speakers are taken as they are. At least one must have three minutes of speech.

Turns last from one to twelve seconds, and are cut between the words that the model aligns. A quarter of them follow
the turn before at once. OUT gets audio/, reference.rttm, text, and turns/ with a folder for each speaker of each
conversation, which holds their turns as they sound in the room.
"""

import itertools
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from corpora import RATE

import pyasr
from pyasr.data.augment import Amount, Augmentation, augment
from pyasr.data.directory import read_data_dir
from pyasr.data.durations import measured_seconds
from pyasr.data.speakers import speaker_names
from pyasr.io.audio import FULL_SCALE, Audio, read_audio, write_wav
from pyasr.io.text import read_keyed, write_lines
from pyasr.scoring.rttm import Turn, rttm_lines

LENGTHS = (40, 120)  # Seconds of a conversation.
ROOM = Augmentation(reverb=Amount((0.2, 0.5), is_range=True), snr=Amount((15, 30), is_range=True))
SPARE = 1.5  # A speaker needs this many times their share of a conversation.
MARGIN = 0.1  # Seconds of a turn's own silence that it keeps on each side, if it has them.


class Word(NamedTuple):
    """`samples` reach halfway to the neighbours, and have `before` and `after` seconds of silence."""

    text: str
    samples: np.ndarray
    before: float
    after: float


class Utterance(NamedTuple):
    speaker: str
    path: Path
    text: str
    seconds: float


def utterances_in(folders):
    found = {}
    for data in map(read_data_dir, folders):
        paths, texts, seconds = data.files["wav.scp"], data.files["text"], measured_seconds(data)
        for key, speaker in speaker_names(data).items():
            found[key] = Utterance(speaker, Path(paths[key]), texts[key], seconds[key])
    return found


def voices_of(utterances, file):
    """Each person's utterances."""
    listed = read_keyed(file) if file else {one.speaker: one.speaker for one in utterances.values()}
    return {
        name: [one for key, one in utterances.items() if {key, one.speaker}.intersection(own.split())]
        for name, own in listed.items()
    }


def words_of(recognizer, utterances):
    """A speaker's words, with each utterance at the same power."""
    for _, path, text, _ in utterances:
        samples = read_audio(path, rate=RATE).samples
        words = recognizer.align(samples / FULL_SCALE, text, RATE, min_fit=0).words
        if len(words) == len(text.split()):
            middles = [(one.end + other.start) / 2 for one, other in itertools.pairwise(words)]
            cuts = [max(words[0].start - 0.2, 0), *middles, min(words[-1].end + 0.2, len(samples) / RATE)]
            samples = samples * (1000 / samples.std())
            for written, word, (start, end) in zip(text.split(), words, itertools.pairwise(cuts), strict=True):
                own = samples[round(start * RATE) : round(end * RATE)]
                yield Word(written, own, word.start - start, end - word.end)


def converse(speakers, seconds, rng):
    """The samples, and each turn with its text and its range of samples."""
    gains = {name: 10 ** (rng.uniform(-3, 3) / 20) for name in speakers}
    parts, turns, length, name = [], [], 0, None
    while length < seconds * RATE or len(turns) < len(speakers):
        others = [one for one in speakers if one != name] or [name]
        name = list(speakers)[len(turns)] if len(turns) < len(speakers) else others[rng.integers(len(others))]
        words, wanted = [], 12 ** rng.uniform()
        while sum(len(word.samples) for word in words) < wanted * RATE:
            words.append(next(speakers[name]))
        before, after = min(words[0].before, MARGIN), min(words[-1].after, MARGIN)
        samples = np.concatenate([word.samples for word in words])
        lead, tail = (round(spare * RATE) for spare in (words[0].before - before, words[-1].after - after))
        samples = samples[lead : len(samples) - tail]
        parts += [samples * gains[name], np.zeros(round(max(rng.uniform(-0.2, 0.6), 0) * RATE), np.float32)]
        first, length = length, length + len(samples) + len(parts[-1])
        turn = Turn(first / RATE + before, (first + len(samples)) / RATE - after, name)
        turns.append((turn, " ".join(word.text for word in words), slice(first, length)))
    return np.concatenate(parts), turns


def main(work, sets, out, count=16, file=None):
    warnings.simplefilter("ignore", pyasr.InputWarning)
    recognizer = pyasr.Recognizer.load(Path(work, "model"))
    voices = voices_of(utterances_in(Path(work, "data", name) for name in sets.split(",")), file)
    streams = {name: itertools.cycle(words_of(recognizer, own)) for name, own in voices.items()}
    rng, rttm, texts = np.random.default_rng(0), [], []
    for number in range(int(count)):
        key, size, seconds = f"talk{number:02}", number % min(len(voices), 4) + 1, LENGTHS[number // 4 % 2]
        # Speech that is used twice in a conversation is too like itself, and would be taken for a speaker of its own.
        enough = [name for name, own in voices.items() if sum(one.seconds for one in own) > SPARE * seconds / size]
        speakers = {str(one): streams[one] for one in rng.choice(enough, size, replace=False)}
        samples, turns = converse(speakers, seconds, rng)
        audio = augment(Audio(samples, RATE), ROOM, key, key)
        write_wav(Path(out, "audio", f"{key}.wav"), audio)
        for index, (turn, _, span) in enumerate(turns):
            folder = Path(out, "turns", f"{key}-{turn.speaker}")
            write_wav(folder / f"{key}-{index:03}.wav", Audio(audio.samples[span], RATE))
        rttm += rttm_lines(key, (turn for turn, _, _ in turns))
        texts.append(" ".join([key, *(text for _, text, _ in turns)]))
    write_lines(Path(out, "reference.rttm"), rttm)
    write_lines(Path(out, "text"), texts)


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5, 6):
        sys.exit(__doc__)
    main(*sys.argv[1:])
