"""Measure forced alignment in noise, in a room and over a telephone, and how often a wrong transcript is flagged.

usage: .venv/bin/python benchmarks/conditions.py [--corpora DIR] [--model MODEL] [--noise DIR] [--alone] dev|timit

  dev     short sentences of LibriSpeech's held-out readers, against the model's own alignment of them as they are
  timit   the TIMIT sample, against the boundaries that people marked

Settings are chosen on dev, with other noises than those of corpora/noise: the sounds of Debian's
tuxpaint-stamps-default that last a second or more. Each sentence gets a noise of its own. With --alone, each is also
a speaker of its own.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import itertools
import time
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from alignment import LABELLERS, RATE, ROOT, read_grid

from pyasr.align.aligning import AlignOptions, align
from pyasr.align.boundary_errors import compare_boundaries
from pyasr.align.passages import Passage
from pyasr.corpus.annotation.tiers import Annotation
from pyasr.corpus.folders import is_audio, list_files
from pyasr.corpus.records import Supervision
from pyasr.data.augment import Amount, Augmentation, augment
from pyasr.data.clips import Clip
from pyasr.decode.model import Model
from pyasr.io.audio import Audio, read_audio, write_wav
from pyasr.io.text import write_lines

DEV_WORDS, DEV_SENTENCES = range(5, 15), 8


class Sentence(NamedTuple):
    key: str
    speaker: str
    audio: Audio
    text: str


def dev_sentences(corpora):
    for reader in sorted(path for part in ("dev", "test") for path in corpora.glob(f"librispeech-mini/{part}/*")):
        lines = [(file, *line.split(maxsplit=1)) for file in sorted(reader.glob("*/*.txt")) for line in file.open()]
        for file, key, text in [line for line in lines if len(line[2].split()) in DEV_WORDS][:DEV_SENTENCES]:
            yield Sentence(key, reader.name, read_audio(next(file.parent.glob(f"{key}.*")), rate=RATE), text.strip())


def timit_sentences(corpora):
    for file in sorted(corpora.glob("timit-sample/speech/*/*.flac")):
        yield Sentence(file.stem, file.parent.name, read_audio(file), file.with_suffix(".txt").read_text("utf-8"))


def conditions(noise_folder):
    noises = [file for file in list_files(noise_folder) if is_audio(file) and read_audio(file).duration >= 1]
    return {
        "clean": Augmentation(),
        "noise at 10 dB": Augmentation(snr=Amount((10,)), noises=noises),
        "noise at 0 dB": Augmentation(snr=Amount((0,)), noises=noises),
        "RT60 of 0.6 s": Augmentation(reverb=Amount((0.6,)), direct=Amount((-6, 0), is_range=True)),
        "telephone": Augmentation(telephone=True),
    }


def degraded(sentences, how):
    """A noise that happens to be silent for the whole of a sentence is drawn again."""

    def draw(one):
        draws = (augment(one.audio, replace(how, seed=seed), one.key, one.speaker) for seed in itertools.count())
        return next(new for new in draws if not how.snr or np.abs(new.samples - one.audio.samples).max() > 10)

    return [one._replace(audio=draw(one)) for one in sentences]


def write_timit(corpora, condition, folder):
    """The TIMIT sample in one of the `conditions`, as a corpus with a folder for each speaker."""
    for one in degraded(timit_sentences(corpora), conditions(corpora / "noise")[condition]):
        write_wav(folder / one.speaker / f"{one.key}.wav", one.audio)
        write_lines(folder / one.speaker / f"{one.key}.txt", [one.text.strip()])


def with_wrong_texts(sentences, turn):
    """Every fourth sentence, from `turn` on, gets the text of another that is about as long."""
    by_length = sorted(sentences, key=lambda one: one.audio.duration)
    wrong = {}
    for one in sentences[turn::4]:
        place = [other.key for other in by_length].index(one.key)
        others = itertools.chain(by_length[place + 1 :], reversed(by_length[:place]))
        wrong[one.key] = next(other.text for other in others if other.text != one.text)
    return [one._replace(text=wrong.get(one.key, one.text)) for one in sentences]


def aligned(model, sentences, **options):
    passages = [
        Passage.whole(model, Supervision(one.text, speaker=one.speaker), Clip(one.key, one.audio)) for one in sentences
    ]
    return align(model, passages, AlignOptions(**options))


def tiers_of(result):
    tiers = {"words": result.words, "phones": result.phones}
    return {kind: [Annotation(one.start, one.end, one.text) for one in tier] for kind, tier in tiers.items()}


def show(name, references, results, seconds):
    pairs = list(zip(references, map(tiers_of, results), strict=True))
    words, phones = (compare_boundaries(((a[kind], b[kind]) for a, b in pairs), LABELLERS[kind]) for kind in LABELLERS)
    print(
        f"  {name:15} words {words.mean:5.1f} ms (median {words.median:4.1f}, signed {words.signed:+5.1f}), phones "
        f"{phones.mean:5.1f}; {len(words.labels) / words.total:6.1%} of the words timed, "
        f"{sum(bool(one.misfits) for one in results)} of {len(results)} flagged; {seconds:.1f} CPU s",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--corpora", type=Path, default=ROOT.parent / "shared/corpora")
    parser.add_argument("--model", type=Path, default=Path("english"))
    parser.add_argument("--noise", type=Path)
    parser.add_argument("--alone", action="store_true")
    parser.add_argument("set", choices=["dev", "timit"])
    given = parser.parse_args()
    if not given.corpora.is_dir():
        print(f"conditions: skipped, as there are no corpora in {given.corpora}")
        return
    warnings.simplefilter("ignore")
    model, is_dev = Model.open(given.model), given.set == "dev"
    sentences = list((dev_sentences if is_dev else timit_sentences)(given.corpora))
    if is_dev:
        references = list(map(tiers_of, aligned(model, sentences, keep_misfits=True)))
    else:
        references = [read_grid(given.corpora / f"timit-sample/reference/{one.key}.TextGrid") for one in sentences]
    if given.alone:
        sentences = [one._replace(speaker=one.key) for one in sentences]
    noise = given.noise or (Path("/usr/share/tuxpaint/stamps") if is_dev else given.corpora / "noise")
    for name, how in conditions(noise).items():
        heard, start = degraded(sentences, how), time.process_time()
        show(name, references, aligned(model, heard), time.process_time() - start)
        if name in ("clean", "noise at 10 dB"):
            wrong = [one for turn in range(4) for one in aligned(model, with_wrong_texts(heard, turn))[turn::4]]
            print(
                f"  {'':15} another sentence's text: {sum(bool(one.misfits) for one in wrong)} of {len(wrong)} flagged"
            )


if __name__ == "__main__":
    main()
