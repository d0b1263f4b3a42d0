"""What transcripts leave open, in brackets and numerals: it is guessed at first, and then a model decides."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple, dataclass, field

from pyasr.corpus.data_dirs import recordings_of
from pyasr.corpus.prepare.vocabulary import CorpusVocabulary
from pyasr.corpus.problems import Problems
from pyasr.corpus.records import OTHER_SOUND, Recording
from pyasr.data.directory import DataDir
from pyasr.data.durations import measured_seconds
from pyasr.data.select import short_and_varied
from pyasr.io.tsv import tsv_line
from pyasr.lang.spelling.remarks import UNKNOWN

DECISIONS, FIRST_UTTERANCES = "decisions.tsv", "first_utterances.txt"

Aligner = Callable[[list[Recording]], Iterable[Recording]]

# The first model learns from up to the latter. Undecided utterances only make up a lack of the former.
_FEWEST_SECONDS, _MOST_SECONDS = 600, 1800


@dataclass(frozen=True)
class Outcome:
    """`spoken` has only words, for the lexicon and the language model. `sets` are to be written, and `files` too."""

    spoken: Mapping[str, DataDir]
    sets: Mapping[str, DataDir]
    files: Mapping[str, list[str]] = field(default_factory=dict)


class OpenTranscripts:
    """For `sets` whose text is guessed. `written` has the transcripts of each as they came."""

    def __init__(
        self, sets: Mapping[str, DataDir], written: Mapping[str, Mapping[str, str]], vocabulary: CorpusVocabulary
    ) -> None:
        self._sets, self._vocabulary = sets, vocabulary
        self._open = {
            name: {key: written[name][key] for key in data.utterances if vocabulary.is_open(written[name][key])}
            for name, data in sets.items()
        }

    def kept_open(self) -> Outcome:
        """For long recordings, which are cut and then prepared again."""
        respell = self._vocabulary.respell_with_spans
        sets = {
            name: _with_texts(self._sets[name], {key: respell(text) for key, text in own.items()})
            for name, own in self._open.items()
        }
        return Outcome(self._sets, sets)

    def guessed(self, problems: Problems) -> Outcome:
        """If anything is open, the utterances to train a first model on are listed."""
        sets = {name: _with_words(data, problems) for name, data in self._sets.items()}
        if not any(self._open.values()):
            return Outcome(sets, sets)
        return Outcome(sets, sets, {FIRST_UTTERANCES: _first_utterances(sets["train"], self._open["train"])})

    def decided(self, align: Aligner, problems: Problems) -> Outcome:
        """Training gets the unknown word where a remark stands for a sound, so that no phone learns that sound."""
        respell, said, listing = self._vocabulary.finder.respell, {}, []
        for name, own in self._open.items():
            with problems.noting():
                recordings = list(align(recordings_of(self._sets[name].subset(own).replacing({"text": own}))))
            aligned = [one for recording in recordings for one in recording.supervisions]
            said[name] = {one.utterance: " ".join(one.said) for one in aligned}
            listing += [tsv_line(one.utterance, *astuple(decision)) for one in aligned for decision in one.decisions]
        spoken = {
            name: _with_words(_with_texts(data, {key: respell(text) for key, text in said[name].items()}), problems)
            for name, data in self._sets.items()
        }
        sounds = {key: respell(text.replace(OTHER_SOUND, UNKNOWN)) for key, text in said["train"].items()}
        return Outcome(spoken, spoken | {"train": _with_texts(spoken["train"], sounds)}, {DECISIONS: listing})


def _first_utterances(train: DataDir, undecided: Mapping[str, str]) -> list[str]:
    """For a flat start: short utterances that leave nothing open, and others only where those are too few."""
    seconds = measured_seconds(train)
    ordered = sorted(short_and_varied(train, seconds), key=undecided.__contains__)
    before = itertools.accumulate((seconds[key] for key in ordered), initial=0.0)
    limits = (_FEWEST_SECONDS if key in undecided else _MOST_SECONDS for key in ordered)
    return sorted(key for key, limit, total in zip(ordered, limits, before, strict=False) if total < limit)


def _with_texts(data: DataDir, texts: Mapping[str, str]) -> DataDir:
    return data.replacing({"text": {key: texts.get(key, text) for key, text in data.files["text"].items()}})


def _with_words(data: DataDir, problems: Problems) -> DataDir:
    for utterance in data.utterances:
        if not data.files["text"][utterance]:
            problems.remark("utterances left out, as all their text is taken for a remark", utterance)
    return data.subset(key for key, text in data.files["text"].items() if text)
