"""Measure `measure-phones`: how near its ceilings bring the formants to the truth, and its time beside Praat's.

usage: .venv/bin/python benchmarks/formants.py [--corpora DIR] [--model MODEL] [CHECK...]

  weights   the mean error of F1 to F3 on synthetic vowels, for several weights of pyasr/phonetics/ceilings.py
  frames    pyasr/phonetics/formants.py, beside parselmouth on each whole recording for each ceiling in use
  speed     an hour of LibriSpeech, beside a Praat script that only runs the three analyses, with one ceiling
"""

import argparse
import itertools
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from boundaries import timit_references
from corpora import CORPORA, RATE, timit_sentences, write_hour
from figures import ROOT, percent, record
from runs import cost_of, parse_with_checks, run_tool

from pyasr.io.audio import FULL_SCALE, Audio
from pyasr.io.text import write_lines
from pyasr.phonetics.ceilings import CEILINGS, DEFAULT_CEILING, choose_ceilings, try_ceilings
from pyasr.phonetics.formants import Analysis, FormantMeter

sys.path.insert(0, str(ROOT))
from tests.phonetics.vowels import VOICES, VOWELS, say_vowels

REPEATS, TOKENS = 20, (1, 4, 20)
ANALYSES = ("To Pitch: 0, 75, 600", 'To Intensity: 100, 0, "yes"', "To Formant (burg): 0, 5, 5500, 0.025, 50")


def weights(*_):
    """Each voice is heard clean and in noise. The ceilings are chosen from a few tokens, and judged on all."""
    speakers = []
    for voice, noise in itertools.product(VOICES.values(), (0.003, 0.03)):
        audio, phones, truths = say_vowels(voice, REPEATS, noise=noise)
        trials = try_ceilings(audio, np.array([phone[:2] for phone in phones]))
        errors = np.nan_to_num(np.abs(np.log(trials[:, :, :, 0] / truths[:, None, None])), nan=1).mean(axis=(2, 3))
        errors = errors.reshape(REPEATS, len(VOWELS), -1).mean(axis=0)
        speakers.append((trials.reshape(REPEATS, len(VOWELS), *trials.shape[1:]), errors))

    def error(count, choose):
        found = [
            errors[number, list(CEILINGS).index(ceiling)]
            for trials, errors in speakers
            for part in np.split(trials, REPEATS // count)
            for number, ceiling in enumerate(choose(dict(zip(VOWELS, part.swapaxes(0, 1), strict=True))).values())
        ]
        return percent(np.mean(found))

    ways = {f"always {DEFAULT_CEILING} Hz": lambda trials: dict.fromkeys(trials, DEFAULT_CEILING)}
    ways["present weights"] = lambda trials: choose_ceilings(trials)[1]
    for pair in itertools.product((0, 0.01, 0.03, 0.1), (0, 3, 30)):
        ways[f"bandwidth {pair[0]}, prior {pair[1]}"] = lambda trials, pair=pair: choose_ceilings(trials, *pair)[1]
    rows = {name: {f"{count} of each": error(count, choose) for count in TOKENS} for name, choose in ways.items()}
    record("formants-weights", rows)


def frames(corpora, *_):
    """Three points in each sonorant of the TIMIT sample. The phones of a recording share three ceilings."""
    import parselmouth

    def ours(audio, times):
        meter = FormantMeter(audio)
        return [meter.measure(own, Analysis(ceiling))[:, 0] for ceiling, own in times.items()]

    def plain(audio, times):
        sound = parselmouth.Sound(audio.samples / FULL_SCALE, audio.rate)
        tracks = ((sound.to_formant_burg(maximum_formant=ceiling), own) for ceiling, own in times.items())
        return [[[track.get_value_at_time(number, at) for number in (1, 2, 3)] for at in own] for track, own in tracks]

    references, sentences, joined, elapsed, rows = timit_references(corpora), [], [], 0.0, {}
    for one in timit_sentences(corpora):
        spans = np.array([phone[:2] for phone in references[one.key]["phones"] if phone.text[0] in "aeioulrmnwy"])
        sentences.append((one.read(), spans[:, :1] + np.diff(spans) * [0.25, 0.5, 0.75]))
        joined.append(sentences[-1][1] + elapsed)
        elapsed += sentences[-1][0].duration
    whole = Audio(np.concatenate([audio.samples for audio, _ in sentences]), RATE), np.concatenate(joined)
    for name, recordings in {"sentences": sentences, "one recording": [whole]}.items():
        jobs = [(audio, {5000 + 250 * step: at[step::3].ravel() for step in range(3)}) for audio, at in recordings]
        seconds, values = [], []
        for way in (ours, plain):
            way(*sentences[0][:1], {5000: np.ones(1)})  # For its imports.
            start = time.process_time()
            values.append(np.concatenate([part for job in jobs for part in way(*job)]))
            seconds.append(time.process_time() - start)
        typical, worst = np.nanpercentile(np.abs(values[0] - values[1]), [99.9, 100])
        rows[name] = {"CPU seconds": f"{seconds[0]:.1f}", "parselmouth's": f"{seconds[1]:.1f}"}
        rows[name] |= {"99.9% within Hz": f"{typical:.2f}", "all within Hz": f"{worst:.2f}"}
    record("formants-frames", rows)


def speed(corpora, model, scratch):
    write_hour(corpora, scratch)
    rows = {}
    for form in ("folder", "recording"):
        audio, aligned, script = scratch / form, scratch / f"{form}-out", scratch / "analyse.praat"
        run_tool("align", model, audio, aligned)
        rows[form] = run_tool("measure-phones", f"--audio={audio}", aligned, scratch / "phones.csv")[1].cells
        if shutil.which("praat"):
            steps = [line for analysis in ANALYSES for line in (analysis, "Remove", "selectObject: sound")]
            reads = (f'sound = Read from file: "{path}"' for path in audio.rglob("*.wav"))
            write_lines(script, [line for read in reads for line in (read, *steps, "Remove")])
            rows[f"{form}, Praat"] = cost_of("praat", "--run", "--no-pref-files", script).cells
    record("formants-speed", rows)


def main():
    checks = {check.__name__: check for check in (weights, frames, speed)}
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--corpora", type=Path, default=CORPORA)
    parser.add_argument("--model", default="english")
    given = parse_with_checks(parser, checks)
    for name in given.checks:
        with tempfile.TemporaryDirectory() as scratch:
            checks[name](given.corpora, given.model, Path(scratch))


if __name__ == "__main__":
    main()
