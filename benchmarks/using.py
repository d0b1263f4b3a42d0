"""Measure transcribe with the model of a finished work folder, on one of its sets.

usage: .venv/bin/python benchmarks/using.py WORK SET [CHECK...]

  speakers  WER with each speaker's files together, as the recipe decodes them, and the calibration of the confidences
  alone     WER of the files one by one, unadapted
  joined    WER of the files joined into one recording
  hours     the cost of ten hours of that recording, again and again; this and the next run only if they are named
  rejects   how many utterances --min-fit rejects, with a grammar of every other one's sentence
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from corpora import as_int16, link_audio, set_sentences
from figures import percent, record
from runs import parse_with_checks, run_tool

import pyasr
from pyasr.decode.fit import MIN_GRAMMAR_FIT
from pyasr.io.audio import read_audio
from pyasr.io.text import write_lines
from pyasr.scoring.wer import align

BINS = 10


def transcribe(model, references, *arguments):
    """The results, and cells with their WER and cost. `references` are texts by id."""
    output, cost = run_tool("transcribe", "--format=json", model, *arguments)
    results = json.loads(output)
    wer = pyasr.wer(references, {one["id"]: one["text"] for one in results})
    return results, {"WER": percent(wer, 2)} | cost.cells


def calibration_cells(results, references):
    """The expected calibration error is the mean distance between a bin's confidence and its share of right words."""
    confidences = np.array([word["confidence"] for one in results for word in one["words"]])
    pairs = (pair for one in results for pair in align(references[one["id"]].split(), one["text"].split()))
    right = np.array([said == heard for said, heard in pairs if heard])
    bins = np.minimum(BINS * confidences, BINS - 1).astype(int)
    return {
        "right %": percent(right.mean()),
        "mean confidence %": percent(confidences.mean()),
        "calibration error": f"{np.abs(np.bincount(bins, confidences - right)).sum() / len(right):.3f}",
    }


def speakers(model, sentences, scratch):
    references = {one.key: one.text for one in sentences}
    results, cells = transcribe(model, references, link_audio(sentences, scratch))
    return cells | calibration_cells(results, references)


def alone(model, sentences, scratch):
    folder = link_audio(sentences, scratch, with_speakers=False)
    return transcribe(model, {one.key: one.text for one in sentences}, "--adapt=false", folder)[1]


def write_joined(sentences, path, seconds=0):
    """The sentences in one file, once or until they last `seconds`."""
    rate = read_audio(sentences[0].path).rate
    samples = np.concatenate([as_int16(one.read(rate).samples) for one in sentences])
    with soundfile.SoundFile(path, "w", rate, 1, "PCM_16", format="RF64") as file:
        while file.frames <= seconds * rate:
            file.write(samples)
    return path


def joined(model, sentences, scratch):
    text = " ".join(one.text for one in sentences)
    return transcribe(model, {"all": text}, write_joined(sentences, scratch / "all.wav"))[1]


def hours(model, sentences, scratch):
    return run_tool("transcribe", model, write_joined(sentences, scratch / "all.wav", 10 * 3600))[1].cells


def rejects(model, sentences, scratch):
    listed = {one.text for one in sentences[::2]}
    write_lines(grammar := scratch / "grammar.txt", sorted(listed))
    recognizer, flags = pyasr.Recognizer.load(model, grammar=grammar), {"inside": [], "outside": []}
    for one in sentences:
        result = recognizer.transcribe(one.path, min_fit=MIN_GRAMMAR_FIT)
        flags["inside" if one.text in listed else "outside"].append(bool(result.misfits))
    return {f"rejected {kind}": f"{sum(own)} of {len(own)}" for kind, own in flags.items()}


def main():
    checks = {check.__name__: check for check in (speakers, alone, joined, hours, rejects)}
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("work", type=Path)
    parser.add_argument("set")
    given, rows = parse_with_checks(parser, checks, default=["speakers", "alone", "joined"]), {}
    for name in given.checks:
        with tempfile.TemporaryDirectory() as scratch:
            rows[name] = checks[name](given.work / "model", set_sentences(given.work, given.set), Path(scratch))
    record("using", rows)


if __name__ == "__main__":
    main()
