"""Drawing dev and test sets that are as new to the model as later recordings will be."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

from pyasr.data.directory import DataDir
from pyasr.data.durations import measured_seconds, segment_of
from pyasr.data.select import shuffled
from pyasr.errors import InputError

_MIN_UTTERANCES = 5
_MIN_TRAINING_SPEAKERS = 3
_SHARE, _MAX_SECONDS = 0.1, 1800
_MAX_SHARE = 0.26  # Of one set that is made of whole speakers or recordings.
# Shorter transcripts recur in any speech. Fewer sentences than this are commands, each of which has to be learned.
_SENTENCE_WORDS, _MIN_SENTENCES = 3, 20
# Where all speakers read the same prompts, each held-out set may take sentences worth this share of training's speech.
_PROMPT_SHARE = 0.15
_MIN_KEPT = 8  # The utterances that a set must still have, once it has only sentences of its own.

Groups = list[list[str]]
"""Lists of utterances."""


def hold_out(sets: Mapping[str, DataDir]) -> dict[str, DataDir]:
    """Take whichever of `test` and `dev` is missing out of `train`: a tenth each, and about 30 minutes at most.

    They are whole speakers, or else whole recordings, or else whole sentences. Some utterances may be in no set: see
    `_with_new_sentences`.
    """
    train = sets["train"]
    if not (missing := [name for name in ("test", "dev") if name not in sets]):
        return dict(sets)
    if len(train.speaker_of) < _MIN_UTTERANCES:
        raise InputError(
            f"{len(train.speaker_of)} usable utterances are too few to train on and to hold some out; "
            "cut long recordings into sentences, or give their transcripts times"
        )
    parts = _split(train, len(missing))
    return {**sets, **{name: train.subset(part) for name, part in zip(["train", *missing], parts, strict=True)}}


def _split(data: DataDir, count: int) -> Groups:
    """The utterances to train on, and then those of `count` held-out sets."""
    seconds, text = measured_seconds(data), data.files["text"]
    total = sum(seconds.values())
    target = min(_SHARE * total, _MAX_SECONDS)
    sentences = {said for said in text.values() if len(said.split()) >= _SENTENCE_WORDS}
    has_enough_sentences = len(sentences) >= _MIN_SENTENCES
    sentence_of = {key: said for key, said in text.items() if has_enough_sentences and said in sentences}
    for groups in _whole_groups(data, count):
        for size in (target, 1.5 * target):  # Read prompts may need more speakers, as few of their readings stay.
            parts = _take(groups, seconds, size, count)
            # A few main speakers would leave too little to train on, and passers-by would make no fair test.
            if all(target / 2 <= sum(map(seconds.__getitem__, part)) <= _MAX_SHARE * total for part in parts[1:]):
                kept = _with_new_sentences(parts, sentence_of, seconds)
                if all(len(new) >= min(len(old), _MIN_KEPT) for new, old in zip(kept, parts, strict=True)):
                    return kept
    repeats_stay_together = has_enough_sentences or len(set(text.values())) > len(text) / 2
    groups = _grouped(data, lambda utterance: text[utterance] if repeats_stay_together else utterance)
    return _take(groups, seconds, target, count)


def _whole_groups(data: DataDir, count: int) -> Iterator[Groups]:
    """The speakers and then the recordings, if they have several utterances each and suffice for `count` sets."""
    if _MIN_TRAINING_SPEAKERS + count <= len(data.speakers) <= len(data.speaker_of) / 2:
        yield _grouped(data, data.speaker_of.__getitem__)
    recordings = _grouped(data, lambda utterance: segment_of(data, utterance).recording)
    if count < len(recordings) <= len(data.speaker_of) / 2:
        yield recordings


def _grouped(data: DataDir, group_of: Callable[[str], str]) -> Groups:
    """In an order that looks random."""
    groups = defaultdict(list)
    for utterance in data.utterances:
        groups[group_of(utterance)].append(utterance)
    return [groups[key] for key in shuffled(list(groups))]


def _take(groups: Groups, seconds: Mapping[str, float], target: float, count: int) -> Groups:
    """The rest, and then `count` parts of about `target` seconds, each made of the first whole groups that fit."""
    lengths = {index: sum(seconds[utterance] for utterance in group) for index, group in enumerate(groups)}
    parts = []
    for _ in range(count):
        chosen, total = [], 0.0
        for index, length in lengths.items():
            if total < target and total + length <= 1.5 * target:
                chosen.append(index)
                total += length
        parts.append(chosen or [min(lengths, key=lengths.__getitem__)])
        for index in parts[-1]:
            del lengths[index]
    return [[utterance for index in part for utterance in groups[index]] for part in (lengths, *parts)]


def _with_new_sentences(parts: Groups, sentence_of: Mapping[str, str], seconds: Mapping[str, float]) -> Groups:
    """Give each sentence to one of `parts`, of which the first is trained on, and drop it from the others.

    Each held-out part keeps as many of its sentences as training can spare. `sentence_of` lacks short transcripts.
    """

    def sentences(part: Iterable[str]) -> list[str]:
        return shuffled(list({sentence_of[key] for key in part if key in sentence_of}))

    costs: dict[str, float] = defaultdict(float)
    for key in filter(sentence_of.__contains__, parts[0]):
        costs[sentence_of[key]] += seconds[key]
    owners: dict[str, int] = {}
    for index, part in enumerate(parts[1:], 1):
        allowance = _PROMPT_SHARE * sum(map(seconds.__getitem__, parts[0]))
        for sentence in sentences(part):
            if sentence not in owners and costs[sentence] <= allowance:
                owners[sentence] = index
                allowance -= costs[sentence]
    return [
        [key for key in part if key not in sentence_of or owners.get(sentence_of[key], 0) == index]
        for index, part in enumerate(parts)
    ]
