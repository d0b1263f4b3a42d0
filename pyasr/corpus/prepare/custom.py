"""A corpus to train on, from a user's own recordings in any of the forms that `corpus.sources` reads."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pyasr.corpus.prepare.bandwidth import with_true_rates
from pyasr.corpus.prepare.checking import CheckedSet, check_sets, respelled
from pyasr.corpus.prepare.copies import find_copies
from pyasr.corpus.prepare.deciding import Aligner, OpenTranscripts
from pyasr.corpus.prepare.holding_out import hold_out
from pyasr.corpus.prepare.merging import merge_sets
from pyasr.corpus.prepare.planning import choose_rate, choose_retry_beam, choose_sizes
from pyasr.corpus.prepare.prepared import Content, Corpus, Settings
from pyasr.corpus.prepare.vocabulary import CorpusVocabulary, Language, VocabularyOptions, make_language
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.recording_list import write_recordings
from pyasr.corpus.records import with_only
from pyasr.corpus.sources import find_sets
from pyasr.data.directory import DataDir
from pyasr.data.durations import measured_seconds
from pyasr.data.speakers import by_recording
from pyasr.errors import InputError

RECORDINGS, LONG_UTTERANCES = "recordings.jsonl", "long_utterances.txt"
_FILES = ("wav.scp", "segments", "text", "utt2spk")


@dataclass(frozen=True)
class Selection:
    """Which utterances are trained on. Each field is filled from the tool's option of the same name."""

    test: str | None = None
    hold_out: bool = True
    max_skipped: float = 0.2
    max_seconds: float = 0.0


def assemble_corpus(
    corpus: Path,
    selection: Selection,
    reading: Reading,
    options: VocabularyOptions,
    problems: Problems,
    align: Aligner | None = None,
) -> Corpus:
    """Read and check everything, leave out what cannot be used, and hold out the sets that are missing.

    What the transcripts leave open is decided with `align`, or else guessed.
    The result is sound only if `problems` has no errors afterwards.
    """
    options.check_for_training()
    checked, sources, vocabulary = _read_sets(corpus, selection, reading, options, problems)
    sets = {}
    for name in checked:
        with problems.catching():
            sets[name] = _trainable(sources[name], checked[name], vocabulary, selection.max_skipped, problems)
    if len(sets) < len(sources):
        raise InputError("nothing was prepared")
    if not (train := _without_copies(sets, problems)):
        raise InputError("all of the training audio is also test audio; leave out --test to have some held out")
    sets["train"] = train
    recordings = [one for name in sets for one in with_only(checked[name].recordings, sets[name].speaker_of)]
    files: dict[str, Content] = {RECORDINGS: functools.partial(write_recordings, recordings=recordings)}
    limit = selection.max_seconds or math.inf
    if too_long := [key for key, seconds in measured_seconds(sets["train"]).items() if seconds > limit]:
        files[LONG_UTTERANCES] = sorted(too_long)
    elif selection.hold_out:
        sets = _with_held_out(sets, problems)
    # The sets were drawn by the guesses, so that a first model which learnt from `train` has not heard the others.
    written = {name: checked.get(name, checked["train"]).data.files["text"] for name in sets}
    texts = OpenTranscripts(sets, written, vocabulary)
    if too_long:
        outcome = texts.kept_open()
    elif align:
        outcome = texts.decided(align, problems)
    else:
        outcome = texts.guessed(problems)
    language = make_language(vocabulary, outcome.spoken, problems)
    settings = _settings(checked["train"], outcome.sets["train"], language, reading.channel)
    # Long recordings will be read again as segments, which need the speakers' names to be held out by.
    sets = {name: data if too_long else by_recording(data) for name, data in outcome.sets.items()}
    return Corpus(sets, {**language.files, **files, **outcome.files}, settings)


def _read_sets(
    corpus: Path, selection: Selection, reading: Reading, options: VocabularyOptions, problems: Problems
) -> tuple[dict[str, CheckedSet], dict[str, Path], CorpusVocabulary]:
    """The sets that could be read, and the source of every set. With nothing to hold out, they are joined into one."""
    sources = find_sets(corpus)
    if test := Path(selection.test) if selection.test else None:
        sources["test"] = find_sets(test).get("test", test)
    checked, vocabulary = check_sets(sources, reading, options, problems, _FILES)
    for name in ("dev", "test"):
        is_empty = name in checked and not checked[name].lost and not checked[name].data.speaker_of
        if is_empty and not (test and name == "test"):
            problems.remark("an empty set, which is treated as missing", sources.pop(name))
            del checked[name]
    if not selection.hold_out and not test and len(checked) == len(sources) > 1:
        return {"train": merge_sets(checked)}, {"train": corpus}, vocabulary
    return checked, sources, vocabulary


def _settings(whole: CheckedSet, train: DataDir, language: Language, channel: int) -> Settings:
    """`whole` is the training set as it was read, and `train` is what is left of it to train on."""
    features = {"sample_frequency": choose_rate(with_true_rates(whole.rates, whole.data))}
    if channel >= 0:
        features["channel"] = channel
    sizes = choose_sizes(train, language.phones)
    return {"features": features, **language.settings, **sizes, "train": {"retry_beam": choose_retry_beam(train)}}


def _trainable(
    source: Path, checked: CheckedSet, vocabulary: CorpusVocabulary, max_skipped: float, problems: Problems
) -> DataDir:
    """The set with respelled transcripts. An empty one more often means "not yet written" than silence, so it goes."""
    for name in ("wav.scp", "text"):
        if name not in checked.data.files:
            raise InputError(f"{source} has no file named {name}")
    data = respelled(checked.data, vocabulary)
    kept = []
    for utterance in data.utterances:
        if data.files["text"][utterance] or vocabulary.is_open(checked.data.files["text"][utterance]):
            kept.append(utterance)
        else:
            problems.fault("a transcript with no words", utterance)
    total = checked.lost + len(data.speaker_of)
    if not total:
        raise InputError(f"{source} has no utterances")
    if not kept or total - len(kept) > max_skipped * total:
        raise InputError(
            f"{source}: {total - len(kept)} of {total} utterances are unusable, and --max-skipped allows "
            f"{max_skipped:.0%}; see the reasons above"
        )
    return data.subset(kept)


def _with_held_out(sets: Mapping[str, DataDir], problems: Problems) -> dict[str, DataDir]:
    """All three sets. Those that `sets` lacks are taken from `train`."""
    divided = hold_out(sets)
    new = {name: data for name, data in divided.items() if name == "train" or name not in sets}
    for utterance in sorted(set(sets["train"].speaker_of).difference(*(data.speaker_of for data in new.values()))):
        problems.remark("utterances left out, so that dev and test have new sentences as well as new voices", utterance)
    return divided | {"train": _without_copies(new, problems) or new["train"]}


def _without_copies(sets: Mapping[str, DataDir], problems: Problems) -> DataDir | None:
    """`train` without the sound that another of `sets` has too, or None if it has no other."""
    train, held = sets["train"], [data for name, data in sets.items() if name != "train"]
    copies = find_copies(train, held) if held else set()
    if len(copies) == len(train.speaker_of):
        problems.remark("a training set that is all copies of dev or test, so that no error rate holds", len(copies))
        return None
    for utterance in sorted(copies):
        problems.remark("utterances left out of training, as dev or test has the same sound", utterance)
    return train.subset(key for key in train.speaker_of if key not in copies)
