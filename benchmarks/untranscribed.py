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
from alignment import RATE, ROOT, measured, read_grid

from pyasr.align.boundary_errors import compare_boundaries, word_label
from pyasr.corpus.annotation.tiers import Annotation
from pyasr.data.augment import Amount, Augmentation, augment, change_speed
from pyasr.io.audio import Audio, read_audio, write_wav
from pyasr.io.text import write_lines

SENTENCES, SPLICED_SHARE, GROSS_MS = 180, 0.2, 500
SPEEDS = (0.85, 0.92, 1, 1.08, 1.15)  # They make more voices of the three.
FIELD = Augmentation(reverb=Amount((0.5,)), direct=Amount((0, 3)), snr=Amount((15, 20, 25)))


def run_recipe(corpus, work):
    print(f"  {work.name}:", measured(ROOT / "recipes/run.sh", "align", "--nj=1", "--corpus", corpus, "--work", work))
    return work / "textgrids"


def write_sentence(folder, key, samples, text):
    write_wav(folder / f"{key}.wav", Audio(samples, RATE))
    write_lines(folder / f"{key}.txt", [text])


def spliced_mboshi(corpora, work):
    """Writes WORK/spliced-corpus, and returns the words of each file."""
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
            write_sentence(work / "plain-corpus", f"m{index}", samples[index], row["sentence"])
        run_recipe(work / "plain-corpus", work / "plain")
    random, references = np.random.default_rng(0), {}
    for index, row in enumerate(rows[:SENTENCES]):
        own, words = samples[index], read_grid(work / f"plain/textgrids/m{index}.TextGrid")["words"]
        if random.random() < SPLICED_SHARE:
            other = samples[SENTENCES + index][: int(random.uniform(1.2, 6) * RATE)]
            other, place = np.append(other, own[: RATE // 5]), random.integers(len(words) + 1)
            cut = int(RATE * words[place - 1].end) if 0 < place < len(words) else len(own) * (place > 0)
            own, late = np.concatenate([own[:cut], other, own[cut:]]), len(other) / RATE
            words[place:] = [Annotation(one.start + late, one.end + late, one.text) for one in words[place:]]
        own = augment(Audio(own, RATE), FIELD, f"m{index}", "").samples
        write_sentence(work / "spliced-corpus", f"m{index}", own, row["sentence"])
        references[f"m{index}"] = words
    return references


def read_ctm(file):
    rows = (line.split() for line in file.read_text("utf-8").splitlines())
    return [Annotation(float(start), float(start) + float(length), word) for _, _, start, length, word in rows]


def show(references, grids):
    pairs = {key: (words, read_grid(grids / f"{key}.TextGrid")["words"]) for key, words in references.items()}
    errors = compare_boundaries(pairs.values(), word_label)
    worst = {key: np.abs(compare_boundaries([pair], word_label).offsets).max(initial=0) for key, pair in pairs.items()}
    gross = {key for key in worst if worst[key] > GROSS_MS}
    flagged = {line.split("\t")[0] for line in (grids / "misfits.tsv").read_text("utf-8").splitlines()} & set(pairs)
    print(
        f"  words {errors.mean:.0f} ms, median {errors.median:.0f}, {len(errors.labels) / errors.total:.1%} timed; "
        f"flagged: {len(gross & flagged)} of the {len(gross)} files with an error over {GROSS_MS} ms, and "
        f"{len(flagged - gross)} of the {len(pairs) - len(gross)} others"
    )


def main():
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--corpora", type=Path, default=ROOT.parent / "shared/corpora")
    parser.add_argument("set", choices=["dev", "griko"])
    parser.add_argument("work", type=Path)
    given = parser.parse_args()
    if given.set == "dev":
        references = spliced_mboshi(given.corpora, given.work)
        show(references, run_recipe(given.work / "spliced-corpus", given.work / "spliced"))
    else:
        references = {file.stem: read_ctm(file) for file in sorted(given.corpora.glob("griko/reference/*.ctm"))}
        show(references, run_recipe(given.corpora / "griko/speech", given.work / "griko"))


if __name__ == "__main__":
    main()
