"""Run the Montreal Forced Aligner beside pyasr: boundaries in each condition, CPU time, and one sentence.

usage: .venv/bin/python benchmarks/mfa.py [--mfa PROGRAM] [--minutes N] [--work DIR] [--corpora DIR]
                                          [--published DICTIONARY MODEL.zip] [timit] [sentence]

Both are trained with their defaults on the same minutes of librispeech-mini, and with the same dictionary. The models
stay in the work folder for the next run. Each then aligns the TIMIT sample in one job, and so does the built-in model
english. With --published, both also use one of MFA's ARPAbet models, such as english_us_arpa.

MFA gets a folder of its own, and SQLite in place of a database server. It is given wider beams than its default, with
which it would leave out noisy files. The benchmark is skipped where MFA is not installed.
"""

import argparse
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

from alignment import LABELLERS, RATE, ROOT, measured, read_grid
from conditions import conditions, write_timit
from runs import print_table

from pyasr.align.boundary_errors import compare_boundaries
from pyasr.corpus.published.english import pronunciations
from pyasr.io.audio import read_audio, write_wav
from pyasr.io.text import write_lines

OPTIONS = ("-j", "1", "--clean", "--no_use_postgres")
BEAMS = ("--beam", "100", "--retry_beam", "400")
ALIGN = (ROOT / "bin/align", "--nj=1", "--keep-misfits")
SENTENCE, REPEATS = "timit-sample/speech/dr1-fvmh0/dr1-fvmh0-sa1", 2


def write_training_set(corpora, minutes, work):
    """Sentences of all the speakers in turn, and a dictionary of their words and those of the TIMIT sample."""
    by_speaker = {}
    for listing in sorted(corpora.glob("librispeech-mini/train/**/*.txt")):
        for key, text in (line.split(maxsplit=1) for line in listing.read_text("utf-8").splitlines()):
            by_speaker.setdefault(key.partition("-")[0], []).append((listing.parent, key, text.lower()))
    in_turn = sorted((turn, name, *one) for name, own in by_speaker.items() for turn, one in enumerate(own))
    seconds, texts = 0.0, [path.read_text("utf-8").lower() for path in corpora.glob("timit-sample/speech/*/*.txt")]
    for _, speaker, folder, key, text in in_turn:
        if seconds >= 60 * minutes:
            break
        audio = read_audio(next(folder.glob(f"{key}.*")), rate=RATE)
        write_wav(work / "train" / speaker / f"{key}.wav", audio)
        write_lines(work / "train" / speaker / f"{key}.txt", [text])
        seconds += audio.duration
        texts.append(text)
    words = set(re.findall(r"[a-z']+", " ".join(texts)))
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
            print(f"training {model}: {measured(*command)}", flush=True)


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


def errors(references, out):
    """The mean for words and for phones, and the share of the words that were timed if some were not."""
    paths = {path.stem: path for path in out.rglob("*.TextGrid")}
    pairs = [(grid, read_grid(paths.get(key, out / "missing"))) for key, grid in references.items()]
    words, phones = (compare_boundaries(((a[kind], b[kind]) for a, b in pairs), LABELLERS[kind]) for kind in LABELLERS)
    share = len(words.labels) / words.total
    return f"{words.mean:.1f}, {phones.mean:.1f}" + (f" ({share:.0%})" if share < 0.97 else "")


def timit(given, work, scratch):
    commands, corpora = aligners(given, work), given.corpora
    references = {path.stem: read_grid(path) for path in sorted(corpora.glob("timit-sample/reference/*.TextGrid"))}
    rows, seconds = [], {}
    for number, condition in enumerate(conditions(corpora / "noise")):
        print(condition, file=sys.stderr)
        write_timit(corpora, condition, corpus := scratch / f"timit{number}")
        outs = [scratch / f"out{number}-{index}" for index in range(len(commands))]
        costs = [measured(*command(corpus, out)) for command, out in zip(commands.values(), outs, strict=True)]
        rows.append([condition, *(errors(references, out) for out in outs)])
        seconds[condition] = [f"{cost.cpu_seconds:.1f}" for cost in costs]
    print_table(["ms for words, and for phones", *commands], [*rows, ["CPU seconds, clean", *seconds["clean"]]])


def sentence(given, work, scratch):
    """From start to finish, the best of a few runs. english has all of cmudict, so MFA is also timed with that."""
    audio = read_audio(given.corpora / f"{SENTENCE}.flac")
    write_wav(wav := scratch / "in/a.wav", audio)
    shutil.copy(given.corpora / f"{SENTENCE}.txt", text := wav.with_suffix(".txt"))
    write_lines(scratch / "cmudict.dict", map("\t".join, pronunciations()))
    models = {
        "the small dictionary": (work / "mfa/words.dict", work / "mfa/model.zip"),
        "cmudict": (scratch / "cmudict.dict", work / "mfa/model.zip"),
        **({"published": given.published} if given.published else {}),
    }
    commands = {"pyasr, english": (*ALIGN, "english", wav, scratch / "out")}
    for name, files in models.items():
        commands[f"MFA, {name}"] = (given.mfa, "align_one", *OPTIONS, wav, text, *files, scratch / "a.TextGrid")
    runs = {name: [measured(*command) for _ in range(REPEATS)] for name, command in commands.items()}
    best = {name: [min(figures) for figures in zip(*costs, strict=True)] for name, costs in runs.items()}
    rows = [[name, f"{seconds:.2f}", f"{cpu:.2f}", f"{peak:.0f}"] for name, (seconds, cpu, peak) in best.items()]
    print_table(["one sentence", "seconds", "CPU seconds", "MB"], rows)


def main():
    parser = argparse.ArgumentParser(usage=__doc__.partition("usage: ")[2])
    parser.add_argument("--mfa", default="mfa")
    parser.add_argument("--minutes", type=int, default=15)
    parser.add_argument("--work", type=Path, default=ROOT / "work/mfa")
    parser.add_argument("--corpora", type=Path, default=ROOT.parent / "shared/corpora")
    parser.add_argument("--published", type=Path, nargs=2)
    parser.add_argument("checks", nargs="*")
    given, checks = parser.parse_args(), {check.__name__: check for check in (timit, sentence)}
    if unknown := set(given.checks) - checks.keys():
        parser.error(f"there is no check '{min(unknown)}'")
    if not (program := shutil.which(given.mfa)) or not given.corpora.is_dir():
        print(f"mfa: skipped, as it needs the program {given.mfa} and the corpora in {given.corpora}")
        return
    work = given.work.resolve() / str(given.minutes)
    # MFA needs the programs beside it. It reports nothing itself, but from 3.4 on it may use Hugging Face's client.
    os.environ["PATH"] += os.pathsep + os.path.dirname(os.path.abspath(program))
    os.environ.update(MFA_ROOT_DIR=str(work / "mfa/root"), HF_HUB_OFFLINE="1", HF_HUB_DISABLE_TELEMETRY="1")
    train(given.mfa, given.corpora, given.minutes, work)
    for name in given.checks or checks:
        with tempfile.TemporaryDirectory() as scratch:
            checks[name](given, work, Path(scratch))


if __name__ == "__main__":
    main()
