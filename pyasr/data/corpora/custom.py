"""A user's own recordings, in any of the forms that `sources` reads."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from pyasr.data.corpus import Settings
from pyasr.data.directory import DataDir
from pyasr.data.durations import segment_of
from pyasr.data.normalize import UNKNOWN, letters
from pyasr.data.planning import choose_rate, choose_sizes, hold_out
from pyasr.data.problems import Problems
from pyasr.data.sources import find_sets
from pyasr.data.validate import Checks, check_rates, check_source, check_vocabulary, count_words, respelled
from pyasr.errors import InputError

_FILES = ("wav.scp", "segments", "text", "utt2spk")
_MAX_UNKNOWN_SHARE = 0.5
_MANY_LETTERS = 150
_TRIGRAM_WORDS = 20_000


@dataclass(frozen=True)
class Recordings:
    """The sets train, dev and test with normalised transcripts, and the rate to bring their audio to."""

    sets: dict[str, DataDir]
    rate: int


def load(corpus: Path, test: Path | None, checks: Checks, max_skipped: float, problems: Problems) -> Recordings:
    """Read and check everything, leave out what cannot be used, and hold out the sets that are missing."""
    sources = find_sets(corpus)
    if test:
        sources["test"] = find_sets(test).get("test", test)
    sets, rates = {}, {}
    for name, source in sources.items():
        with problems.catching():
            lost_before = problems.lost
            data, rates[name] = check_source(source, checks, problems, _FILES)
            data = _transcribed(source, respelled(data, checks.normalize), problems)
            lost, kept = problems.lost - lost_before, len(data.speaker_of)
            if not kept or lost > max_skipped * (lost + kept):
                raise InputError(
                    f"{source}: {lost} of {lost + kept} utterances are unusable, and --max-skipped allows "
                    f"{max_skipped:.0%}; see the reasons above"
                )
            sets[name] = data
    check_rates(rates.values(), problems)
    if len(sets) < len(sources):
        raise InputError("nothing was prepared")
    sets["train"] = _without_held_out(sets, problems)
    return Recordings(hold_out(sets), choose_rate(rates["train"]))


def spell_lexicon(train: DataDir, lm_words: Collection[str], problems: Problems) -> dict[str, list[str]]:
    """Letters as phones, for the words of the training text and for those of `lm_words` that use no other letters."""
    lexicon = {word: letters(word) for word in sorted(count_words(train))}
    alphabet = {letter for spelling in lexicon.values() for letter in spelling}
    for word in lexicon:
        if any(character.isdigit() for character in word):
            problems.remark("numerals, where each digit is taken for one sound; spell them out as they are said", word)
    if len(alphabet) > _MANY_LETTERS:
        problems.remark("very many letters, each a phone of its own; a lexicon would do better", len(alphabet))
    for word in sorted(set(lm_words) - lexicon.keys() - {UNKNOWN}):
        if alphabet.issuperset(spelling := letters(word)):
            lexicon[word] = spelling
        else:
            problems.remark("words of the language model or grammar with a letter that no training word has", word)
    return dict(sorted(lexicon.items()))


def check_coverage(sets: Mapping[str, DataDir], words: Collection[str], problems: Problems) -> None:
    for name, data in sets.items():
        share = check_vocabulary(name, data, words, problems)
        if name == "train" and share > _MAX_UNKNOWN_SHARE:
            problems.errors.append(f"the lexicon lacks {share:.0%} of the training words; is it for this corpus?")


def settings(recordings: Recordings, phones: int, channel: int) -> Settings:
    features = {"sample_frequency": recordings.rate} | ({"channel": channel} if channel >= 0 else {})
    train = recordings.sets["train"]
    order = 3 if count_words(train).total() >= _TRIGRAM_WORDS else 2
    return {"features": features, "lm": {"order": order}, **choose_sizes(train, phones)}


def _transcribed(source: Path, data: DataDir, problems: Problems) -> DataDir:
    """An empty transcript more often means "not yet written" than silence, so it is not trained on."""
    for name in ("wav.scp", "text"):
        if name not in data.files:
            raise InputError(f"{source} has no file named {name}")
    for utterance in data.utterances:
        if not data.files["text"][utterance]:
            problems.fault("a transcript with no words", utterance)
    return data.subset(utterance for utterance in data.utterances if data.files["text"][utterance])


def _without_held_out(sets: Mapping[str, DataDir], problems: Problems) -> DataDir:
    """`train` without audio that is also in another set, as when the test folder lies inside the corpus."""

    def audio(data: DataDir, utterance: str) -> tuple[object, ...]:
        recording, *part = segment_of(data, utterance)
        return os.path.realpath(data.files["wav.scp"][recording]), *part

    train = sets["train"]
    held = {audio(data, utterance) for name, data in sets.items() if name != "train" for utterance in data.speaker_of}
    repeated = [utterance for utterance in train.utterances if held and audio(train, utterance) in held]
    if len(repeated) == len(train.speaker_of):
        raise InputError("all of the training audio is also test audio; leave out --test to have some held out")
    for utterance in repeated:
        problems.remark("test or dev audio, which is left out of training", utterance)
    return train.subset(train.speaker_of.keys() - set(repeated))
