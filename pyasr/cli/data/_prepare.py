"""What the prepare tools end with: measuring a corpus, writing it, and saying what it holds."""

import dataclasses
from pathlib import Path

from pyasr.cli.command import say
from pyasr.corpus.prepare.prepared import SETS, Corpus, write_corpus
from pyasr.data.directory import DataDir
from pyasr.data.durations import describe, measured_seconds, with_durations
from pyasr.data.speakers import speaker_names
from pyasr.errors import InputError, counted


def save(corpus: Corpus, source: str, out: str) -> None:
    """Write `corpus`, which was read from the folder `source`, with utt2dur and the sample rate filled in."""
    check_outside(out, source)
    for name, data in corpus.sets.items():
        if not data.speaker_of:
            raise InputError(f"{source} has no utterances for the set '{name}'")
    sets = {name: with_durations(data, measured_seconds(data)) for name, data in corpus.sets.items()}
    settings = dict(corpus.settings)
    if "features" not in settings:
        train = sets["train"]
        settings["features"] = {"sample_frequency": describe(train, min(train.files["wav.scp"])).rate}
    write_corpus(dataclasses.replace(corpus, sets=sets, settings=settings), Path(out))
    say("; ".join(f"{name}: {summary(sets[name])}" for name in SETS if name in sets))


def check_outside(out: str, source: str) -> None:
    if Path(out).resolve().is_relative_to(Path(source).resolve()):
        raise InputError(f"{out} lies inside the corpus, which is never written to; name a folder outside it")
    if Path(out).resolve() == Path(source).resolve().parent and Path(source).resolve().name in (*SETS, "local"):
        raise InputError(f"writing to {out} would overwrite {source}; name another folder")


def summary(data: DataDir) -> str:
    minutes, speakers = sum(measured_seconds(data).values()) / 60, len(set(speaker_names(data).values()))
    return f"{len(data.speaker_of)} utterances, {counted(speakers, 'speaker')}, {minutes:.1f} min"
