"""Measure transcribe and align with the model of a finished work folder, on one of its sets.

usage: .venv/bin/python benchmarks/using.py WORK SET CHECK...

  speakers   WER with each speaker's files together, as the recipe decodes them
  calibration  the expected calibration error of the confidences in that run, over ten bins
  alone      WER of the files one by one, unadapted
  joined     WER of the files joined into one recording
  align      that recording aligned to the joined transcript
  hours      memory for the files, joined again and again into one recording of ten hours
  misfits    how many transcripts align flags: right ones, another utterance's, and halves
  rejects    how many utterances --min-fit rejects, with a grammar of every other one's sentence
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

import pyasr
from pyasr.decode.fit import MIN_GRAMMAR_FIT
from pyasr.io.audio import Audio, read_audio, write_wav
from pyasr.io.text import read_keyed
from pyasr.scoring.wer import align

BIN = Path(__file__).resolve().parents[1] / "bin"


class Bench:
    def __init__(self, work, name, scratch):
        self.model, self.scratch, data = work / "model", scratch, work / "data" / name
        self.text, self.speakers = read_keyed(data / "text"), read_keyed(data / "utt2spk")
        self.files = {key: Path(path) for key, path in read_keyed(data / "wav.scp").items()}
        self.edges = self.results = None

    def tool(self, name, *arguments):
        """Run a tool, print what it took, and return its output."""
        process = subprocess.Popen([BIN / name, self.model, *arguments], stdout=subprocess.PIPE, encoding="utf-8")
        output, (_, status, usage) = process.stdout.read(), os.wait4(process.pid, 0)
        assert status == 0
        print(f"  {name}: {usage.ru_utime + usage.ru_stime:.0f} CPU s, {usage.ru_maxrss / 1024:.0f} MB")
        return output

    def transcribe(self, *arguments):
        return {one["id"]: one["text"] for one in json.loads(self.tool("transcribe", "--format=json", *arguments))}

    def join(self):
        """Write the joined recording and its transcript, once."""
        path = self.scratch / "joined/all.wav"
        if self.edges is None:
            parts = [read_audio(self.files[key]) for key in self.text]
            self.edges = np.cumsum([0, *(part.duration for part in parts)])
            write_wav(path, Audio(np.concatenate([part.samples for part in parts]), parts[0].rate))
            path.with_suffix(".txt").write_text("\n".join(self.text.values()), "utf-8")
        return path

    def by_speaker(self):
        """Each recording's result, with a folder for each speaker."""
        if self.results is not None:
            return self.results
        for key, path in self.files.items():
            link = self.scratch / "speakers" / self.speakers[key] / path.name
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(path)
        self.results = json.loads(self.tool("transcribe", "--format=json", self.scratch / "speakers"))
        return self.results

    def error_rate(self):
        return pyasr.wer(self.text, {one["id"]: one["text"] for one in self.by_speaker()})

    def speakers_check(self):
        return f"WER {self.error_rate():.2%}"

    def calibration_check(self):
        confidences, right = [], []
        for one in self.by_speaker():
            confidences += [word["confidence"] for word in one["words"]]
            right += [
                said == heard for said, heard in align(self.text[one["id"]].split(), one["text"].split()) if heard
            ]
        confidences, right = np.array(confidences), np.array(right)
        bins = np.minimum(10 * confidences, 9).astype(int)
        error = np.abs(np.bincount(bins, confidences - right)).sum() / len(right)
        return (
            f"error {error:.3f}; {len(right)} words, {right.mean():.1%} right, mean confidence {confidences.mean():.1%}"
        )

    def alone_check(self):
        return f"WER {pyasr.wer(self.text, self.transcribe('--adapt=false', *self.files.values())):.2%}"

    def joined_check(self):
        return f"WER {pyasr.wer(' '.join(self.text.values()), self.transcribe(self.join())['all']):.2%}"

    def hours_check(self):
        (samples, rate), path = soundfile.read(self.join(), dtype="int16"), self.scratch / "hours.wav"
        with soundfile.SoundFile(path, "w", rate, 1, format="RF64") as file:
            while file.frames < 10 * 3600 * rate:
                file.write(samples)
        return f"{len(self.transcribe(path)['hours'].split())} words"

    def align_check(self):
        self.tool("align", self.join().parent, self.scratch / "aligned", "--format=ctm")
        rows = [line.split() for line in (self.scratch / "aligned/all.ctm").read_text("utf-8").splitlines()]
        owners = [index for index, text in enumerate(self.text.values()) for _ in text.split()]
        pairs = align(" ".join(self.text.values()).split(), [row[4] for row in rows])
        kept = [owner for owner, (_, aligned) in zip(owners, pairs, strict=True) if aligned]
        inside = sum(
            self.edges[owner] - 0.01 <= float(row[2]) and float(row[2]) + float(row[3]) <= self.edges[owner + 1] + 0.01
            for owner, row in zip(kept, rows, strict=True)
        )
        return f"{inside} of {len(owners)} words are inside their utterance; {len(owners) - len(rows)} were left out"

    def misfits_check(self):
        recognizer, flags = pyasr.Recognizer.load(self.model), {"right": [], "another's": [], "half": []}
        keys = sorted(self.text, key=lambda key: len(self.text[key]))  # A text of the same length is hardest to tell.
        for key, other in zip(keys, [keys[1], *keys], strict=False):
            words = self.text[key].split()
            texts = (self.text[key], self.text[other], " ".join(words[: len(words) // 2]) * (len(words) >= 4))
            for (kind, found), text in zip(flags.items(), texts, strict=True):
                if text and (kind == "right" or text != self.text[key]):
                    found.append(bool(recognizer.align(self.files[key], text).misfits))
        return "flagged " + shares(flags)

    def rejects_check(self):
        sentences, grammar = set(list(self.text.values())[::2]), self.scratch / "grammar.txt"
        grammar.write_text("\n".join(sorted(sentences)), "utf-8")
        recognizer, flags = pyasr.Recognizer.load(self.model, grammar=grammar), {"inside": [], "outside": []}
        for key, text in self.text.items():
            result = recognizer.transcribe(self.files[key], min_fit=MIN_GRAMMAR_FIT)
            flags["inside" if text in sentences else "outside"].append(bool(result.misfits))
        return "rejected " + shares(flags)


def shares(flags):
    return ", ".join(f"{kind} {sum(found)} of {len(found)}" for kind, found in flags.items())


def main():
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(sys.argv[1]), sys.argv[2], Path(scratch))
        for check in sys.argv[3:]:
            print(f"{check}: {getattr(bench, f'{check}_check')()}", flush=True)


if __name__ == "__main__":
    main()
