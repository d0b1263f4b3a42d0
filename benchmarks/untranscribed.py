"""Measure the recipe align on field recordings that have speech which their transcripts lack.

usage: .venv/bin/python benchmarks/untranscribed.py [--corpora DIR] dev|griko WORK

  dev     ten minutes of Mboshi. A fifth of the sentences get other speech of their speaker's spliced in, between two
          words or at an end, and all get a room and some noise. The reference is the recipe's alignment of the
          sentences as they were.
  griko   Griko, against the times that come with it, which are coarse

Settings are chosen on dev.
"""

import argparse
import csv
import itertools
from pathlib import Path

import numpy as np
from boundaries import boundary_cells, read_grid, read_grids
from corpora import CORPORA, RATE, write_sentence
from figures import record
from runs import run_recipe

from pyasr.align.boundary_errors import compare_boundaries, word_label
from pyasr.corpus.annotation.tiers import Annotation
from pyasr.data.augment import Amount, Augmentation, augment, change_speed
from pyasr.io.audio import Audio, read_audio

SENTENCES, SPLICED_SHARE, GROSS_MS = 180, 0.2, 500
SPEEDS = (0.85, 0.92, 1, 1.08, 1.15)  # They make more voices of the three.
FIELD = Augmentation(reverb=Amount((0.5,)), direct=Amount((0, 3)), snr=Amount((15, 20, 25)))


def spliced_mboshi(corpora, work):
    """Writes WORK/spliced-corpus, and returns the reference of each file."""
    rows = list(csv.DictReader((corpora / "mboshi/train.tsv").open(encoding="utf-8"), delimiter="\t"))
    speakers = {row["speaker"]: [] for row in rows}
    for row in rows:
        speakers[row["speaker"]].append(row)
    rows = list(itertools.chain(*zip(*speakers.values(), strict=False)))[: 2 * SENTENCES]  # They take turns.
    samples = [
        change_speed(read_audio(corpora / "mboshi" / row["path"], rate=RATE).samples, SPEEDS[index % len(SPEEDS)])
        for index, row in enumerate(rows)
    ]
    if not (work / "plain/textgrids").exists():
        for index, row in enumerate(rows[:SENTENCES]):
            write_sentence(work / f"plain-corpus/m{index}.wav", Audio(samples[index], RATE), row["sentence"])
        run_recipe("align", work / "plain-corpus", work / "plain")
    random, references = np.random.default_rng(0), {}
    for index, row in enumerate(rows[:SENTENCES]):
        own, words = samples[index], read_grid(work / f"plain/textgrids/m{index}.TextGrid")["words"]
        if random.random() < SPLICED_SHARE:
            other = samples[SENTENCES + index][: int(random.uniform(1.2, 6) * RATE)]
            other, place = np.append(other, own[: RATE // 5]), random.integers(len(words) + 1)
            cut = [0, *(int(RATE * one.end) for one in words[:-1]), len(own)][place]
            own, late = np.concatenate([own[:cut], other, own[cut:]]), len(other) / RATE
            words[place:] = [Annotation(one.start + late, one.end + late, one.text) for one in words[place:]]
        heard = augment(Audio(own, RATE), FIELD, f"m{index}", "")
        write_sentence(work / f"spliced-corpus/m{index}.wav", heard, row["sentence"])
        references[f"m{index}"] = {"words": words}
    return references


def read_ctm(file):
    rows = (line.split() for line in file.read_text("utf-8").splitlines())
    return [Annotation(float(start), float(start) + float(length), word) for _, _, start, length, word in rows]


def measure(references, corpus, work):
    """An error is gross if it is over GROSS_MS."""
    run_recipe("align", corpus, work)
    found, gross = read_grids(work / "textgrids"), set()
    for key in references.keys() & found.keys():
        errors = compare_boundaries([(references[key]["words"], found[key]["words"])], word_label)
        if np.abs(errors.offsets).max(initial=0) > GROSS_MS:
            gross.add(key)
    misfits = (work / "textgrids/misfits.tsv").read_text("utf-8").splitlines()
    flagged = {line.split("\t")[0] for line in misfits} & references.keys()
    return boundary_cells(references, found, ["words"]) | {
        "gross flagged": f"{len(gross & flagged)} of {len(gross)}",
        "others flagged": f"{len(flagged - gross)} of {len(references) - len(gross)}",
    }


def main():
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--corpora", type=Path, default=CORPORA)
    parser.add_argument("set", choices=["dev", "griko"])
    parser.add_argument("work", type=Path)
    given = parser.parse_args()
    if given.set == "dev":
        references, corpus = spliced_mboshi(given.corpora, given.work), given.work / "spliced-corpus"
    else:
        references = {file.stem: {"words": read_ctm(file)} for file in given.corpora.glob("griko/reference/*.ctm")}
        corpus = given.corpora / "griko/speech"
    record("untranscribed", {given.set: measure(references, corpus, given.work / given.set)})


if __name__ == "__main__":
    main()
