"""Letters that a model has never seen. Each gets the phone that it sounds most like, as a rule of its spelling."""

import itertools
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from pyasr.align.aligning import AlignOptions
from pyasr.align.batches import passages_of, read_batches
from pyasr.corpus.records import Recording, with_only
from pyasr.decode.model import Model
from pyasr.errors import note
from pyasr.lang.directory import base_phone
from pyasr.lang.lexicon import Pronunciation, read_lexicon
from pyasr.lang.pieces import is_piece
from pyasr.lang.spelling.parts import Inventory
from pyasr.lang.spelling.rules import Spelling
from pyasr.model_folder.folder import LEXICON
from pyasr.model_folder.vocabulary import Vocabulary
from pyasr.update.speech import align_speech, training_passages
from pyasr.workers import Lazy

_MOST_UTTERANCES = 30  # That are listened to for each letter.


def with_new_letters(model: Model, recordings: Sequence[Recording], channel: int, options: AlignOptions) -> Model:
    """`model`, with a phone for each letter that keeps it from spelling a word of the transcripts."""
    vocabulary, spelling = model.vocabulary, model.vocabulary.spelling
    if not (spelling.phones_are_letters or spelling.orthography):
        return model
    unsaid = {
        one.utterance: [word for word in vocabulary.words_of(one.text) if not vocabulary.pronunciations(word)]
        for recording in recordings
        for one in recording.supervisions
    }
    characters = {word: set(unicodedata.normalize("NFD", word)) for word in itertools.chain(*unsaid.values())}
    letters = [
        letter
        for letter in sorted(set().union(*characters.values()))
        if letter.isalpha() and spelling.phones(letter) and not vocabulary.pronunciations(letter)
    ]
    if not letters or not _leaves_other_words(model, letters):
        return model
    rules = {}
    for letter in letters:
        words = {word for word in characters if letter in characters[word]}
        utterances = [key for key, own in unsaid.items() if not words.isdisjoint(own)][:_MOST_UTTERANCES]
        spoken = with_only(recordings, set(utterances))
        if votes := _heard_phones(model, letters, words, spoken, channel, options):
            rules[letter] = votes.most_common(1)[0][0]
            note(f"the letter {letter} is new, and is taken to sound as {rules[letter]} does", kind="new letters")
    units = replace(model.system.units, spelling=_with_rules(spelling, rules).to_json())
    folder = replace(model.folder, system=replace(model.system, units=units))
    extended = Vocabulary(folder).with_entries(vocabulary.added)
    extended.added, extended.names = vocabulary.added, vocabulary.names
    return replace(_with_vocabulary(model, extended), folder=folder, system=folder.system)


def _heard_phones(
    model: Model,
    letters: Collection[str],
    words: Collection[str],
    recordings: Sequence[Recording],
    channel: int,
    options: AlignOptions,
) -> Counter[str]:
    """How often the aligner prefers each phone, where `words` may be said with any one in place of the `letters`."""
    vocabulary, phones = model.vocabulary, model.vocabulary.speech_phones
    inventory, candidates = Inventory(phones), dict[Pronunciation, str]()
    for phone in phones:
        spelling = _with_rules(vocabulary.spelling, dict.fromkeys(letters, phone))
        for word in sorted(words):
            if said := inventory.nearest(spelling.phones(word)):
                candidates.setdefault(Pronunciation(word, said), phone)
    trial = _with_vocabulary(model, vocabulary.with_entries(candidates))
    trial, votes = trial.gmm or trial, Counter[str]()
    # A recording that cannot be read is named later, when it is to be learned.
    for batch in read_batches(trial, recordings, channel, lambda key, error: None):
        for one in itertools.chain(*align_speech(trial, training_passages(trial, passages_of(batch)), options)):
            for token, (first, stop) in zip(one.path.tokens, one.path.spans, strict=True):
                heard = tuple(map(base_phone, vocabulary.phones.spell(one.path.phones[first:stop].tolist())))
                if chosen := candidates.get(Pronunciation(" ".join(token.words), heard)):
                    votes[chosen] += 1
    return votes


def _leaves_other_words(model: Model, letters: Iterable[str]) -> bool:
    """A first rule also ends some habits of the speller, such as that of moving a Thai vowel behind its consonant."""
    spelling = model.vocabulary.spelling
    if spelling.orthography:
        return True
    with_rules = _with_rules(spelling, {letter: letter for letter in letters})
    words = (entry.word for entry in read_lexicon(model.folder.path / LEXICON) if not is_piece(entry.word))
    return all(spelling.phones(word) == with_rules.phones(word) for word in words)


def _with_rules(spelling: Spelling, phones: dict[str, str]) -> Spelling:
    rules = ((letter, (phone,)) for letter, phone in phones.items())
    return replace(spelling, orthography=(*spelling.orthography, *rules))


def _with_vocabulary(model: Model, vocabulary: Vocabulary) -> Model:
    gmm = model.gmm and _with_vocabulary(model.gmm, vocabulary)
    return replace(model, lazy_vocabulary=Lazy(lambda: vocabulary), gmm=gmm)
