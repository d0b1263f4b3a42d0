"""Measure forced alignment: boundaries against those that people marked, and the cost of an hour of speech.

usage: .venv/bin/python benchmarks/alignment.py [--corpora DIR] [--model MODEL] [CHECK...]

  timit         align on the TIMIT sample
  pocketsphinx  PocketSphinx on the same
  voxangeles    the recipe align on all of VoxAngeles's word lists as one corpus
  hour          align on an hour of LibriSpeech, as a folder of sentences and as one recording
  languages     the recipe on each language of VoxAngeles alone; this runs only if it is named

The model is english by default. Settings were chosen on the half of the speakers and languages that is called dev.
"""

import argparse
import re
import tempfile
from pathlib import Path

import numpy as np
from boundaries import boundary_cells, halves, is_timit_dev, read_grid, read_grids, timit_references
from corpora import CORPORA, timit_sentences, write_hour
from figures import percent, record
from runs import parse_with_checks, run_recipe, run_tool

from pyasr.corpus.annotation.tiers import Annotation
from pyasr.io.text import write_lines


def record_timit(name, corpora, found):
    references = halves(timit_references(corpora), is_timit_dev)
    record(name, {half: boundary_cells(own, found) for half, own in references.items()})


def timit(corpora, model, scratch):
    run_tool("align", model, corpora / "timit-sample/speech", scratch)
    record_timit("alignment-timit", corpora, read_grids(scratch))


def pocketsphinx_alignment(decoder, sentence):
    """Its two passes, for words and then for phones. A sentence that it cannot align has no intervals."""
    data, tiers = sentence.read().samples.astype(np.int16).tobytes(), {"words": [], "phones": []}
    text = " ".join(re.findall(r"[a-z']+", sentence.text.lower()))
    try:
        for prepare in (lambda: decoder.set_align_text(text), decoder.set_alignment):
            prepare()
            decoder.start_utt()
            decoder.process_raw(data, full_utt=True)
            decoder.end_utt()
    except RuntimeError:
        return tiers
    for word in decoder.get_alignment():
        for kind, units in (("words", [word]), ("phones", word)):
            for unit in units:
                name = re.sub(r"\(\d+\)$|^</?s>$", "", unit.name)
                tiers[kind].append(Annotation(unit.start / 100, (unit.start + unit.duration) / 100, name))
    return tiers


def pocketsphinx(corpora, *_):
    from pocketsphinx import Decoder

    decoder = Decoder(lm=None, bestpath=False, loglevel="FATAL")
    found = {one.key: pocketsphinx_alignment(decoder, one) for one in timit_sentences(corpora)}
    record_timit("alignment-pocketsphinx", corpora, found)


def align_word_lists(folders, scratch):
    """Each clip gets a made-up word, whose pronunciation is the labels of its phones. No time is passed on."""
    clips, lexicon = [clip for folder in folders for clip in sorted(folder.glob("*.flac"))], []
    for number, clip in enumerate(clips):
        word, link = "".join(chr(ord("a") + int(digit)) for digit in f"{number:05}"), Path(*clip.parts[-2:])
        write_lines(scratch / "corpus" / link.with_suffix(".txt"), [word])
        (scratch / "corpus" / link).symlink_to(clip)
        lexicon.append(" ".join([word, *(one.text for one in read_grid(clip.with_suffix(".TextGrid"))["phones"])]))
    write_lines(scratch / "lexicon.txt", lexicon)
    run_recipe("align", scratch / "corpus", scratch / "work", "--lexicon", scratch / "lexicon.txt")
    return read_grids(scratch / "work/textgrids")


def language_folders(corpora):
    return sorted(path for path in (corpora / "voxangeles").iterdir() if path.is_dir())


def record_voxangeles(name, corpora, found):
    dev = {clip.stem for folder in language_folders(corpora)[::2] for clip in folder.glob("*.flac")}
    references = halves(read_grids(corpora / "voxangeles"), lambda key: key in dev)
    record(name, {half: boundary_cells(own, found, ["phones"]) for half, own in references.items()})


def voxangeles(corpora, _, scratch):
    record_voxangeles("alignment-voxangeles", corpora, align_word_lists(language_folders(corpora), scratch))


def languages(corpora, _, scratch):
    found = {}
    for folder in language_folders(corpora):
        found |= align_word_lists([folder], scratch / folder.name)
    record_voxangeles("alignment-languages", corpora, found)


def share_inside(found, texts, edges):
    """Of the words that were `found` in the whole recording, those that lie within their own sentence."""
    remaining, inside = ((word, at) for at, text in enumerate(texts) for word in text.split()), 0
    for one in found:
        at = next(at for word, at in remaining if word == one.text and one.start < edges[at + 1] + 5)
        inside += edges[at] - 0.01 <= one.start and one.end <= edges[at + 1] + 0.01
    return inside / len(found)


def hour(corpora, model, scratch):
    (texts, edges), rows = write_hour(corpora, scratch), {}
    for form in ("folder", "recording"):
        _, cost = run_tool("align", model, scratch / form, scratch / f"{form}-out")
        found = [word for grid in read_grids(scratch / f"{form}-out").values() for word in grid["words"]]
        rows[form] = cost.cells | {"words left out": len(" ".join(texts).split()) - len(found)}
    rows["recording"]["inside their sentence %"] = percent(share_inside(found, texts, edges))
    record("alignment-hour", rows)


def main():
    checks = {check.__name__: check for check in (timit, pocketsphinx, voxangeles, hour, languages)}
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--corpora", type=Path, default=CORPORA)
    parser.add_argument("--model", default="english")
    given = parse_with_checks(parser, checks, default=[name for name in checks if name != "languages"])
    if not given.corpora.is_dir():
        print(f"alignment: skipped, as there are no corpora in {given.corpora}")
        return
    for name in given.checks:
        with tempfile.TemporaryDirectory() as scratch:
            checks[name](given.corpora.resolve(), given.model, Path(scratch))


if __name__ == "__main__":
    main()
