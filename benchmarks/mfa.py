"""Run the Montreal Forced Aligner beside pyasr: boundaries in each condition, CPU time, and one sentence.

usage: .venv/bin/python benchmarks/mfa.py [--mfa PROGRAM] [--minutes N] [--work DIR] [--corpora DIR]
                                          [--published DICTIONARY MODEL.zip] [CHECK...]

  timit      boundaries on the whole TIMIT sample, in each condition of conditions.py
  sentence   the time of one sentence, from start to finish

Both are trained with their defaults on the same minutes of librispeech-mini, and with the same dictionary. The models
stay in the work folder for the next run. Each then aligns in one job, and so does the built-in model english.
With --published, both also use one of MFA's ARPAbet models, such as english_us_arpa.

MFA gets a folder of its own, and SQLite in place of a database server. It is given wider beams than its default, with
which it would leave out noisy files. The benchmark is skipped where MFA is not installed.
"""

import argparse
import itertools
import os
import re
import shutil
import tempfile
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

from boundaries import boundary_cells, read_grids, timit_references
from conditions import conditions, degraded
from corpora import CORPORA, by_speaker, librispeech_sentences, timit_sentences, write_sentence
from figures import ROOT, record
from runs import Cost, cost_of, parse_with_checks

from pyasr.corpus.published.english import pronunciations
from pyasr.io.text import write_lines

OPTIONS = ("-j", "1", "--clean", "--no_use_postgres")
BEAMS = ("--beam", "100", "--retry_beam", "400")
ALIGN = (ROOT / "bin/align", "--nj=1", "--keep-misfits")
REPEATS = 2


def write_training_set(corpora, minutes, work):
    """Sentences of all the speakers in turn, and a dictionary of their words and those of the TIMIT sample."""
    turns = itertools.zip_longest(*by_speaker(librispeech_sentences(corpora, "train")))
    seconds, texts = 0.0, [one.text for one in timit_sentences(corpora)]
    for one in filter(None, itertools.chain(*turns)):
        if seconds >= 60 * minutes:
            break
        write_sentence(work / "train" / one.speaker / f"{one.key}.wav", audio := one.read(), one.text.lower())
        seconds += audio.duration
        texts.append(one.text)
    words = set(re.findall(r"[a-z']+", " ".join(texts).lower()))
    write_lines(work / "words.dict", map("\t".join, sorted(pronunciations(words))))


def train(mfa, corpora, minutes, work):
    """MFA writes the dictionary with its probabilities beside its model."""
    if not (work / "words.dict").exists():
        write_training_set(corpora, minutes, work)
    corpus, dictionary = work / "train", work / "words.dict"
    recipe = (ROOT / "recipes/run.sh", "align", "--nj", 1, "--corpus", corpus, "--lexicon", dictionary)
    commands = {
        "mfa/model.zip": (mfa, "train", *OPTIONS, corpus, dictionary, work / "mfa/model.zip"),
        "pyasr/model": (*recipe, "--work", work / "pyasr"),
    }
    for model, command in commands.items():
        if not (work / model).exists():
            print(f"{model} took {cost_of(*command).cpu_seconds:.0f} CPU seconds to train", flush=True)


def aligners(given, work):
    """For each, the command that aligns a corpus into a folder."""

    def ours(*model):
        return lambda corpus, out: (*ALIGN, *model, corpus, out)

    def theirs(*files):
        return lambda corpus, out: (given.mfa, "align", *OPTIONS, corpus, *files, out, *BEAMS)

    dictionary, model = work / "mfa/words.dict", work / "mfa/model.zip"
    found = {
        "MFA": theirs(dictionary, model),
        "pyasr": ours(work / "pyasr/model"),
        "pyasr, MFA's model": ours(f"--lexicon={dictionary}", model),
        "pyasr, english": ours("english"),
    }
    if given.published:
        dictionary, model = given.published
        found["MFA, published"] = theirs(dictionary, model)
        found["pyasr, published"] = ours(f"--lexicon={dictionary}", model)
    return found


def timit(given, work, scratch):
    """A row for each aligner and condition."""
    references, rows = timit_references(given.corpora), {}
    for number, (condition, how) in enumerate(conditions(given.corpora / "noise").items()):
        corpus = scratch / f"timit{number}"
        for one in timit_sentences(given.corpora):
            write_sentence(corpus / one.speaker / f"{one.key}.wav", degraded(one, how), one.text)
        for index, (name, command) in enumerate(aligners(given, work).items()):
            cost = cost_of(*command(corpus, out := scratch / f"out{number}-{index}"))
            rows[f"{name}/{condition}"] = boundary_cells(references, read_grids(out)) | cost.cells
    record("mfa-timit", rows)


def sentence(given, work, scratch):
    """The best of a few runs. english has all of cmudict, so MFA is also timed with that."""
    first, wav, text = timit_sentences(given.corpora)[0], scratch / "in/a.wav", scratch / "in/a.txt"
    write_sentence(wav, first.read(), first.text)
    write_lines(scratch / "cmudict.dict", map("\t".join, pronunciations()))
    models = {
        "the small dictionary": (work / "mfa/words.dict", work / "mfa/model.zip"),
        "cmudict": (scratch / "cmudict.dict", work / "mfa/model.zip"),
        **({"published": given.published} if given.published else {}),
    }
    commands = {"pyasr, english": (*ALIGN, "english", wav, scratch / "out")}
    for name, files in models.items():
        commands[f"MFA, {name}"] = (given.mfa, "align_one", *OPTIONS, wav, text, *files, scratch / "a.TextGrid")
    runs = {name: [cost_of(*command) for _ in range(REPEATS)] for name, command in commands.items()}
    record("mfa-sentence", {name: Cost(*map(min, zip(*costs, strict=True))).cells for name, costs in runs.items()})


def main():
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--mfa", default="mfa")
    parser.add_argument("--minutes", type=int, default=15)
    parser.add_argument("--work", type=Path, default=ROOT / "work/mfa")
    parser.add_argument("--corpora", type=Path, default=CORPORA)
    parser.add_argument("--published", type=Path, nargs=2)
    checks = {check.__name__: check for check in (timit, sentence)}
    given = parse_with_checks(parser, checks)
    if not (program := shutil.which(given.mfa)) or not given.corpora.is_dir():
        print(f"mfa: skipped, as it needs the program {given.mfa} and the corpora in {given.corpora}")
        return
    work = given.work.resolve() / str(given.minutes)
    # MFA needs the programs beside it. It reports nothing itself, but from 3.4 on it may use Hugging Face's client.
    os.environ["PATH"] += os.pathsep + os.path.dirname(os.path.abspath(program))
    os.environ.update(MFA_ROOT_DIR=str(work / "mfa/root"), HF_HUB_OFFLINE="1", HF_HUB_DISABLE_TELEMETRY="1")
    train(given.mfa, given.corpora, given.minutes, work)
    for name in given.checks:
        with tempfile.TemporaryDirectory() as scratch:
            checks[name](given, work, Path(scratch))


if __name__ == "__main__":
    main()
