"""Measure speech detection with the model of a finished work folder, on one of its sets.

usage: .venv/bin/python benchmarks/speech_detection.py WORK SET MUSIC [CHECK...]

MUSIC is a folder of instrumental music, such as that of Debian's asterisk-moh-opsound-wav.

  whole      how many of the set's utterances are left exactly as they are, and what the detection costs
  between    WER of twelve sentences of a speaker with ten seconds of music, noise or zeros before each and at the end
  undetected the same with detection switched off
  nothing    words in recordings that have no speech
  degraded   in poor conditions, how many words that are recognised rightly without detection lie outside its segments
"""

import argparse
import functools
import itertools
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import soxr
from corpora import by_speaker, set_sentences
from figures import ROOT, percent, record
from runs import parse_with_checks

sys.path.insert(0, str(ROOT))

from pyasr import Recognizer, wer
from pyasr.corpus.folders import is_audio, list_files
from pyasr.data.augment import reverberate, room_response
from pyasr.data.clips import Clip
from pyasr.decode.model import Model
from pyasr.io.audio import Audio, read_audio
from pyasr.scoring.wer import align
from tests.voice.sounds import SOUNDS, at_level

SPEECH_SECONDS, SENTENCES, GAP_SECONDS, DEGRADED_UTTERANCES = 180, 12, 10, 30
NOISES = ("white", "pink", "brown", "hum", "clicks")


class Bench:
    """Each check returns its rows."""

    def __init__(self, work, name, music):
        self.recognizer, self.model = Recognizer.load(work / "model"), Model.open(work / "model")
        self.rate, self.random, self.sentences = (
            self.recognizer.rate,
            np.random.default_rng(0),
            set_sentences(work, name),
        )
        self.music_files, self.music = list(filter(is_audio, list_files(music))), {}

    def read(self, path):
        return read_audio(path, rate=self.rate).samples

    def sound(self, kind, count):
        if kind != "music":
            return SOUNDS[kind](self.random, count, self.rate)
        path = self.music_files[self.random.integers(len(self.music_files))]
        if path not in self.music:
            self.music[path] = self.read(path)
        return np.resize(self.music[path][self.random.integers(max(len(self.music[path]) - count, 1)) :], count)

    def recording(self, samples):
        return Clip("", Audio(samples.clip(-32768, 32767).astype(np.float32), self.rate))

    def transcribe(self, samples, **options):
        return self.recognizer.transcribe(self.recording(samples), **options)

    def segments(self, samples):
        return self.model.speech_in(self.recording(samples))

    def whole(self):
        kept, seconds, cpu = 0, 0.0, 0.0
        for one in self.sentences:
            samples, began = self.read(one.path), time.process_time()
            speech = self.segments(samples)
            seconds, cpu = seconds + len(samples) / self.rate, cpu + time.process_time() - began
            kept += sum(len(segment.samples) for segment in speech) == len(samples)
        return {"whole": {"count": f"{kept} of {len(self.sentences)}", "CPU for a second": f"{cpu / seconds:.4f}"}}

    def groups(self):
        """Each speaker's first sentences and their text, until there is enough speech."""
        seconds = 0
        for own in by_speaker(self.sentences):
            sentences = [self.read(one.path) for one in own[:SENTENCES]]
            yield sentences, " ".join(one.text for one in own[:SENTENCES])
            if (seconds := seconds + sum(map(len, sentences)) / self.rate) > SPEECH_SECONDS:
                return

    def interrupted(self, sentences, level):
        speech, parts = np.concatenate(sentences), []
        for index, sentence in enumerate([*sentences, speech[:0]]):
            music = "chords" if index // 3 % 3 == 2 else "music"
            kind = (music, self.random.choice(NOISES), "zeros")[index % 3]
            parts += [at_level(self.sound(kind, GAP_SECONDS * self.rate), speech, level), sentence]
        return np.concatenate(parts)

    def score(self, join, find_speech):
        pairs = [(text, self.transcribe(join(group), find_speech=find_speech).text) for group, text in self.groups()]
        return {"WER": percent(wer(*zip(*pairs, strict=True))), "words": sum(len(text.split()) for text, _ in pairs)}

    def between(self):
        rows = {"sentences alone": self.score(np.concatenate, find_speech=False)}
        for level in (-20, 0, 10):
            rows[f"{level} dB"] = self.score(functools.partial(self.interrupted, level=level), find_speech=True)
        return rows

    def undetected(self):
        return {"undetected": self.score(functools.partial(self.interrupted, level=0), find_speech=False)}

    def nothing(self):
        speech, rows = self.read(self.sentences[0].path), {}
        for kind in ("music", *SOUNDS):
            cases = list(itertools.product((1, 3, 10, 30), (-20, 0, 10))) * (5 if kind == "music" else 1)
            sounds = (at_level(self.sound(kind, seconds * self.rate), speech, level) for seconds, level in cases)
            words = [len(self.transcribe(sound).words) for sound in sounds]
            rows[kind] = {"words": sum(words), "count": f"{np.count_nonzero(words)} of {len(cases)}"}
        return rows

    def degraded(self):
        def over(kind, snr):
            return lambda x: np.pad(x, 5 * self.rate) + at_level(self.sound(kind, len(x) + 10 * self.rate), x, -snr)

        conditions = {
            "30 dB quieter": lambda x: np.round(x / 32),
            "sampled at 8 kHz": lambda x: soxr.resample(soxr.resample(x, self.rate, 8000), 8000, self.rate),
            "0.6 s of reverberation": lambda x: reverberate(x, room_response(0.6, self.rate, self.random)),
            **{f"over {kind} at {snr} dB": over(kind, snr) for kind in ("pink", "music") for snr in (15, 5)},
        }
        sentences = self.sentences[:: max(len(self.sentences) // DEGRADED_UTTERANCES, 1)][:DEGRADED_UTTERANCES]
        rows = {}
        for name, degrade in conditions.items():
            right = lost = 0
            for sentence in sentences:
                clean = self.read(sentence.path)
                samples = degrade(clean)
                margin, speech = (len(samples) - len(clean)) // 2, self.segments(samples)
                words = self.transcribe(samples[margin:][: len(clean)], find_speech=False).words
                pairs = [pair for pair in align(sentence.text.split(), [word.text for word in words]) if pair[1]]
                for word, (said, heard) in zip(words, pairs, strict=True):
                    middle = max(margin, 0) / self.rate + (word.start + word.end) / 2
                    right += said == heard
                    lost += said == heard and not any(one.start <= middle <= one.end for one in speech)
            rows[name] = {"count": f"{lost} of {right}"}
        return rows


def main():
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("work", type=Path)
    parser.add_argument("set")
    parser.add_argument("music", type=Path)
    given = parse_with_checks(parser, ["whole", "between", "undetected", "nothing", "degraded"])
    warnings.simplefilter("ignore")
    bench, rows = Bench(given.work, given.set, given.music), {}
    for check in given.checks:
        rows |= getattr(bench, check)()
    record("speech-detection", rows)


if __name__ == "__main__":
    main()
