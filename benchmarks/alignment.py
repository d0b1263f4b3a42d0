"""Measure forced alignment: boundaries against those that people marked, and the cost of an hour of speech.

usage: .venv/bin/python benchmarks/alignment.py [--corpora DIR] [--model MODEL] [CHECK...]

  timit        align on the TIMIT sample, with PocketSphinx beside it
  voxangeles   the recipe align on all of VoxAngeles's word lists as one corpus
  hour         align on an hour of LibriSpeech, as a folder of sentences and as one recording
  languages    the recipe on each language of VoxAngeles alone; this runs only if it is named

The model is english by default. Settings were chosen on the half of the speakers and languages that is called dev.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyasr.align.boundary_errors import compare_boundaries, phone_labeller, word_label
from pyasr.corpus.annotation.tiers import Annotation
from pyasr.corpus.annotation.transcript import read_tiers
from pyasr.io.audio import read_audio, write_wav
from pyasr.io.text import write_lines

ROOT = Path(__file__).resolve().parents[1]
LABELLERS = {"words": word_label, "phones": phone_labeller({"ao": "aa", "zh": "sh"})}  # As the sample folds them.
TIMIT_DEV = ("dr1-fvmh0", "dr3-madc0", "dr5-ftlg0", "dr7-madd0")
RATE = 16000


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float

    def __str__(self):
        return f"{self.seconds:.0f} s, {self.cpu_seconds:.0f} CPU s, {self.peak_mb:.0f} MB"


def measured(*command):
    """Run a command, and return what it cost."""
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        _, status, usage = os.wait4(subprocess.Popen(list(map(str, command)), stdout=log, stderr=log).pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read())
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def read_grid(path):
    """The first two tiers, which are words and phones. A missing file has no intervals."""
    tiers = [tier.annotations for tier in read_tiers(path)] if path.exists() else [[], []]
    return dict(zip(LABELLERS, tiers, strict=False))


def show(name, references, hypotheses, dev, kinds=tuple(LABELLERS)):
    halves = {"all": list(references), "dev": dev, "other": [key for key in references if key not in dev]}
    for kind in kinds:
        errors = {
            half: compare_boundaries(((references[key][kind], hypotheses[key][kind]) for key in keys), LABELLERS[kind])
            for half, keys in halves.items()
        }
        whole = errors["all"]
        print(
            f"  {name:12} {kind:6} mean {whole.mean:.1f} ms (dev {errors['dev'].mean:.1f}, other "
            f"{errors['other'].mean:.1f}), median {whole.median:.1f}, signed {whole.signed:+.1f}, "
            f"{whole.share_within(20):.1%} within 20 ms, {len(whole.labels) / whole.total:.1%} matched",
            flush=True,
        )


def pocketsphinx_alignment(decoder, audio, text):
    """Its two passes, for words and then for phones. A sentence that it cannot align has no intervals."""
    data, tiers = read_audio(audio).samples.astype(np.int16).tobytes(), {"words": [], "phones": []}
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


def timit(corpora, model, scratch):
    import pocketsphinx

    speech = corpora / "timit-sample/speech"
    references = {path.stem: read_grid(path) for path in sorted(corpora.glob("timit-sample/reference/*.TextGrid"))}
    dev = [key for key in references if key.startswith(TIMIT_DEV)]
    print("  pyasr:", measured(ROOT / "bin/align", "--nj=1", model, speech, scratch))
    show("pyasr", references, {key: read_grid(scratch / f"{key}.TextGrid") for key in references}, dev)
    start, decoder, found = time.process_time(), pocketsphinx.Decoder(lm=None, bestpath=False, loglevel="FATAL"), {}
    for audio in sorted(speech.glob("*/*.flac")):
        words = re.findall(r"[a-z']+", audio.with_suffix(".txt").read_text("utf-8").lower())
        found[audio.stem] = pocketsphinx_alignment(decoder, audio, " ".join(words))
    print(f"  PocketSphinx: {time.process_time() - start:.0f} CPU s")
    show("PocketSphinx", references, found, dev)


def align_word_lists(languages, scratch):
    """Each clip gets a made-up word, whose pronunciation is the labels of its phones. No time is passed on."""
    clips, lexicon = [clip for language in languages for clip in sorted(language.glob("*.flac"))], []
    for number, clip in enumerate(clips):
        word, link = "".join(chr(ord("a") + int(digit)) for digit in f"{number:05}"), Path(*clip.parts[-2:])
        write_lines(scratch / "corpus" / link.with_suffix(".txt"), [word])
        (scratch / "corpus" / link).symlink_to(clip)
        lexicon.append(" ".join([word, *(one.text for one in read_grid(clip.with_suffix(".TextGrid"))["phones"])]))
    write_lines(scratch / "lexicon.txt", lexicon)
    options = ("--corpus", scratch / "corpus", "--lexicon", scratch / "lexicon.txt", "--work", scratch / "work")
    cost = measured(ROOT / "recipes/run.sh", "align", *options)
    return {clip.stem: read_grid(scratch / f"work/textgrids/{clip.stem}.TextGrid") for clip in clips}, cost


def voxangeles(corpora, _, scratch, alone=False):
    folders = sorted(path for path in (corpora / "voxangeles").iterdir() if path.is_dir())
    found = {}
    for group in [[folder] for folder in folders] if alone else [folders]:
        grids, cost = align_word_lists(group, scratch / group[0].name)
        found |= grids
    references = {path.stem: read_grid(path) for folder in folders for path in folder.glob("*.TextGrid")}
    print(f"  {sum(bool(grid['phones']) for grid in found.values())} of {len(references)} grids; the last run: {cost}")
    show(
        "pyasr", references, found, [clip.stem for folder in folders[::2] for clip in folder.glob("*.flac")], ["phones"]
    )


def languages(corpora, model, scratch):
    voxangeles(corpora, model, scratch, alone=True)


def write_hour(corpora, scratch):
    """Both forms of LibriSpeech's dev and test sets. Returns each sentence, and the times between them."""
    import soundfile

    texts, edges = [], [0.0]
    (scratch / "recording").mkdir()
    # It is never whole in memory, because the peak of this process would count as that of the next one.
    with soundfile.SoundFile(scratch / "recording/all.wav", "w", RATE, 1, "PCM_16") as joined:
        for listing in sorted(
            path for part in ("dev", "test") for path in corpora.glob(f"librispeech-mini/{part}/**/*.txt")
        ):
            for key, text in (line.split(maxsplit=1) for line in listing.read_text("utf-8").splitlines()):
                path = scratch / "folder" / key.partition("-")[0] / f"{key}.wav"
                audio = read_audio(next(listing.parent.glob(f"{key}.*")), rate=RATE)
                write_wav(path, audio)
                write_lines(path.with_suffix(".txt"), [text])
                joined.write(audio.samples / 32768)
                texts.append(text)
                edges.append(edges[-1] + audio.duration)
    write_lines(scratch / "recording/all.txt", texts)
    return texts, edges


def hour(corpora, model, scratch):
    texts, edges = write_hour(corpora, scratch)
    words = [(word, sentence) for sentence, text in enumerate(texts) for word in text.split()]
    print(f"  {edges[-1] / 60:.1f} minutes, {len(words)} words")
    for form in ("folder", "recording"):
        cost = measured(ROOT / "bin/align", model, scratch / form, scratch / f"{form}-out")
        count = sum(len(read_grid(path)["words"]) for path in (scratch / f"{form}-out").glob("*.TextGrid"))
        print(f"  as a {form}: {cost}; {len(words) - count} words left out", flush=True)
    remaining, inside = iter(words), 0
    found = read_grid(scratch / "recording-out/all.TextGrid")["words"]
    for one in found:
        sentence = next(
            sentence for word, sentence in remaining if word == one.text and one.start < edges[sentence + 1] + 5
        )
        inside += edges[sentence] - 0.01 <= one.start and one.end <= edges[sentence + 1] + 0.01
    print(f"  {inside / len(found):.1%} of the recording's words lie inside their own sentence")


def main():
    checks = {check.__name__: check for check in (timit, voxangeles, hour, languages)}
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--corpora", type=Path, default=ROOT.parent / "shared/corpora")
    parser.add_argument("--model", default="english")
    parser.add_argument("checks", nargs="*")
    given = parser.parse_args()
    corpora = given.corpora.resolve()
    if unknown := set(given.checks) - checks.keys():
        parser.error(f"there is no check '{min(unknown)}'")
    if not corpora.is_dir():
        print(f"alignment: skipped, as there are no corpora in {corpora}")
        return

    for name in given.checks or list(checks)[:3]:
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            checks[name](corpora, given.model, Path(scratch))


if __name__ == "__main__":
    main()
