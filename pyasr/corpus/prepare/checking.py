"""Reading the sets of a user's corpus, and checking their audio, transcripts and lexicon against each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pyasr.corpus.prepare.vocabulary import CorpusVocabulary, VocabularyOptions, load_vocabulary
from pyasr.corpus.problems import Problems
from pyasr.corpus.reading import Reading
from pyasr.corpus.records import Recording
from pyasr.corpus.sources import find_sets, read_source
from pyasr.corpus.validate import check_audio, check_lengths, check_rates
from pyasr.data.directory import FILES, DataDir


@dataclass(frozen=True)
class CheckedSet:
    """The usable utterances as they were written, the seconds of audio at each rate, and how many were unusable."""

    data: DataDir
    rates: dict[int, float]
    lost: int
    recordings: list[Recording]


def check_sets(
    sources: Mapping[str, Path],
    reading: Reading,
    options: VocabularyOptions,
    problems: Problems,
    files: Sequence[str] = FILES,
) -> tuple[dict[str, CheckedSet], CorpusVocabulary]:
    """Check whichever files each source has. An unreadable source is left out, with an error in `problems`."""
    sets = {}
    for name, source in sources.items():
        with problems.catching(), problems.noting():
            lost_before = problems.lost
            data, recordings = read_source(source, problems, reading, files)
            data, rates = check_audio(data, problems, reading)
            sets[name] = CheckedSet(data, rates, problems.lost - lost_before, recordings)
    check_rates((checked.rates for checked in sets.values()), problems)
    written = {name: list(checked.data.files.get("text", {}).values()) for name, checked in sets.items()}
    of_test = written.pop("test", [])
    vocabulary = load_vocabulary(options, [text for own in written.values() for text in own], problems, of_test)
    for name, checked in sets.items():
        if {"wav.scp", "text"} <= checked.data.files.keys():
            texts = respelled(checked.data, vocabulary).files["text"]
            phones = {utterance: vocabulary.count_phones(text) for utterance, text in texts.items()}
            data = check_lengths(checked.data, phones, problems)
            sets[name] = replace(checked, data=data, lost=checked.lost + len(texts) - len(data.speaker_of))
    return sets, vocabulary


def validate_corpus(corpus: Path, reading: Reading, options: VocabularyOptions, problems: Problems) -> int:
    """Record every problem of a corpus, and give the number of its usable utterances."""
    sources = find_sets(corpus)
    sets, vocabulary = check_sets(sources, reading, options, problems)
    for name, checked in sets.items():
        if "text" not in checked.data.files:
            problems.remark("no transcripts, so it can be decoded but not trained on or scored", sources[name])
            continue
        data = respelled(checked.data, vocabulary)
        for utterance in data.utterances:
            if not (data.files["text"][utterance] or vocabulary.is_open(checked.data.files["text"][utterance])):
                problems.remark("a transcript with no words", utterance)
        vocabulary.note_unknown_words("the text" if sources[name] == corpus else name, data, problems)
    return sum(len(checked.data.speaker_of) for checked in sets.values())


def respelled(data: DataDir, vocabulary: CorpusVocabulary) -> DataDir:
    return data.replacing({"text": {key: vocabulary.respell(text) for key, text in data.files["text"].items()}})
