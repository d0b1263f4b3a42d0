"""Measure forced alignment in noise, in a room and over a telephone, and how often a wrong transcript is flagged.

usage: .venv/bin/python benchmarks/conditions.py [--corpora DIR] [--model MODEL] [--noise DIR] [--alone] dev|timit

  dev     short sentences of LibriSpeech's held-out readers, against the model's own alignment of them as they are
  timit   the half of the TIMIT sample on which no settings are chosen, against the boundaries that people marked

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

import numpy as np
from boundaries import boundary_cells, is_timit_dev, timit_references
from corpora import CORPORA, by_speaker, librispeech_sentences, timit_sentences
from figures import record

from pyasr.align.aligning import AlignOptions, align
from pyasr.align.passages import Passage
from pyasr.corpus.annotation.tiers import Annotation
from pyasr.corpus.folders import is_audio, list_files
from pyasr.corpus.records import Supervision
from pyasr.data.augment import Amount, Augmentation, augment
from pyasr.data.clips import Clip
from pyasr.decode.model import Model
from pyasr.io.audio import read_audio

DEV_WORDS, DEV_SENTENCES = range(5, 15), 8


def dev_sentences(corpora):
    short = (one for one in librispeech_sentences(corpora, "dev", "test") if len(one.text.split()) in DEV_WORDS)
    return [one for own in by_speaker(short) for one in own[:DEV_SENTENCES]]


def conditions(noise_folder):
    noises = [file for file in list_files(noise_folder) if is_audio(file) and read_audio(file).duration >= 1]
    return {
        "clean": Augmentation(),
        "noise at 10 dB": Augmentation(snr=Amount((10,)), noises=noises),
        "noise at 0 dB": Augmentation(snr=Amount((0,)), noises=noises),
        "RT60 of 0.6 s": Augmentation(reverb=Amount((0.6,)), direct=Amount((-6, 0), is_range=True)),
        "telephone": Augmentation(telephone=True),
    }


def degraded(sentence, how):
    """Its audio. A noise that happens to be silent for the whole of the sentence is drawn again."""
    clean = sentence.read()
    draws = (augment(clean, replace(how, seed=seed), sentence.key, sentence.speaker) for seed in itertools.count())
    return next(new for new in draws if not how.snr or np.abs(new.samples - clean.samples).max() > 10)


def with_wrong_texts(sentences, audio, turn):
    """Every fourth sentence, from `turn` on, gets the text of another that is about as long."""
    by_length, wrong = sorted(sentences, key=lambda one: audio[one.key].duration), {}
    for one in sentences[turn::4]:
        place = by_length.index(one)
        others = itertools.chain(by_length[place + 1 :], reversed(by_length[:place]))
        wrong[one.key] = next(other.text for other in others if other.text != one.text)
    return [one._replace(text=wrong.get(one.key, one.text)) for one in sentences]


def aligned(model, sentences, audio, **options):
    passages = [
        Passage.whole(model, Supervision(one.text, speaker=one.speaker), Clip(one.key, audio[one.key]))
        for one in sentences
    ]
    return align(model, passages, AlignOptions(**options))


def grids_of(sentences, results):
    def tier(intervals):
        return [Annotation(one.start, one.end, one.text) for one in intervals]

    pairs = zip(sentences, results, strict=True)
    return {one.key: {"words": tier(result.words), "phones": tier(result.phones)} for one, result in pairs}


def flagged(results):
    return f"{sum(bool(one.misfits) for one in results)} of {len(results)}"


def measure(model, sentences, references, how, with_wrong):
    audio, began = {one.key: degraded(one, how) for one in sentences}, time.process_time()
    results = aligned(model, sentences, audio)
    cells = {"CPU seconds": f"{time.process_time() - began:.1f}", "right flagged": flagged(results)}
    if with_wrong:
        turns = (aligned(model, with_wrong_texts(sentences, audio, turn), audio)[turn::4] for turn in range(4))
        cells["wrong flagged"] = flagged(list(itertools.chain(*turns)))
    return boundary_cells(references, grids_of(sentences, results)) | cells


def main():
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--corpora", type=Path, default=CORPORA)
    parser.add_argument("--model", type=Path, default=Path("english"))
    parser.add_argument("--noise", type=Path)
    parser.add_argument("--alone", action="store_true")
    parser.add_argument("set", choices=["dev", "timit"])
    given = parser.parse_args()
    if not given.corpora.is_dir():
        print(f"conditions: skipped, as there are no corpora in {given.corpora}")
        return
    warnings.simplefilter("ignore")
    model = Model.open(given.model)
    if given.set == "dev":
        sentences, noise = dev_sentences(given.corpora), Path("/usr/share/tuxpaint/stamps")
        clean = {one.key: one.read() for one in sentences}
        references = grids_of(sentences, aligned(model, sentences, clean, keep_misfits=True))
    else:
        sentences = [one for one in timit_sentences(given.corpora) if not is_timit_dev(one.key)]
        references = {key: grid for key, grid in timit_references(given.corpora).items() if not is_timit_dev(key)}
        noise = given.corpora / "noise"
    if given.alone:
        sentences = [one._replace(speaker=one.key) for one in sentences]
    rows = {
        name: measure(model, sentences, references, how, with_wrong=name in ("clean", "noise at 10 dB"))
        for name, how in conditions(given.noise or noise).items()
    }
    record("conditions", rows)


if __name__ == "__main__":
    main()
