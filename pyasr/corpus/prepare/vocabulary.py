"""The words of a user's corpus: how they are spelled, how they are pronounced, and the language model over them."""

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from pyasr.corpus.prepare.jsgf import as_jsgf
from pyasr.corpus.prepare.lexicon import load_lexicon, note_untrained_phones
from pyasr.corpus.prepare.lm_text import new_sentences, note_repeated_transcripts, read_lm_text
from pyasr.corpus.prepare.prepared import Content, Settings
from pyasr.corpus.prepare.spelling import note_english, note_letters, note_respellings
from pyasr.corpus.problems import Problems
from pyasr.data.directory import DataDir
from pyasr.errors import InputError
from pyasr.g2p.guesser import MOST_LM_WORDS, Guesser, likeliest_words
from pyasr.lang.dictionary import NOISE_PHONES
from pyasr.lang.lexicon import MAX_PHONES_IN_WORD, Pronunciation, write_lexicon
from pyasr.lang.spelling.inference import infer_spelling
from pyasr.lang.spelling.lookup import WordFinder
from pyasr.lang.spelling.parts import Inventory, shared_roots
from pyasr.lang.spelling.remarks import UNKNOWN
from pyasr.lang.spelling.rules import SPELLING_FILE, Spelling
from pyasr.lang.spelling.spans import find_spans, first_unsaid, optional
from pyasr.lm.arpa import read_arpa, write_arpa
from pyasr.lm.corpus import is_reserved
from pyasr.lm.grammar import grammar_words, read_grammar
from pyasr.lm.ngram import BOS, EOS, is_unknown
from pyasr.lm.privacy import without_augmented

# A lexicon is the wrong one if it lacks these shares of the running words: before guessing, and after.
_MAX_GUESSED_SHARE, _MAX_UNKNOWN_SHARE = 0.8, 0.5
_MANY_LETTERS = 150
# From so many running words on, the language model is a trigram, and is pruned.
TRIGRAM_WORDS, _PRUNED_WORDS = 20_000, 500_000
_PRUNE_THRESHOLD = 1e-7


@dataclass(frozen=True)
class VocabularyOptions:
    """The user's files and choices. Each field is filled from the tool's option of the same name."""

    lexicon: str | None = None
    lm: str | None = None
    grammar: str | None = None
    encoding: str | None = None
    normalize: bool = True
    language: str | None = None
    orthography: str | None = None
    lm_text: str | None = None

    def check_for_training(self) -> None:
        if self.lm and self.grammar:
            raise InputError("give --lm or --grammar, not both")
        if self.lm_text and (self.lm or self.grammar):
            raise InputError("--lm-text is for training a language model, so it cannot go with --lm or --grammar")
        if not self.normalize and not self.lexicon:
            raise InputError(
                "--normalize=false needs --lexicon, since letters are taken as phones only in normalised text"
            )


@dataclass(frozen=True)
class CorpusVocabulary:
    """A user's lexicon and language model, spelled as the transcripts will be. With no lexicon, a letter is a phone."""

    options: VocabularyOptions
    finder: WordFinder
    lexicon: list[Pronunciation] | None
    lm_files: dict[str, Content]
    lm_words: set[str]
    lm_words_to_guess: list[str]
    lm_text: Sequence[str] = ()
    encloses_speech: bool = False
    """Whether most transcripts are in brackets as a whole, as phonetic ones are. The guess then takes those as said."""

    def respell(self, text: str) -> str:
        """A transcript as it is trained on, with a guess at what it leaves open."""
        return self._guess(text, keeps_spans=False)

    def respell_with_spans(self, text: str) -> str:
        """The same, but the spans that the guess leaves out stay as optional ones."""
        return self._guess(text, keeps_spans=True)

    def is_open(self, text: str) -> bool:
        """Whether only the audio can tell the words of a transcript."""
        return self.options.normalize and any(token.is_open for token in self.finder.read(text))

    def _guess(self, text: str, keeps_spans: bool) -> str:
        if not self.options.normalize:
            return text
        num_said = 1 if self.encloses_speech and _is_enclosed(text) else 0  # Of the outermost spans.
        parts = []
        runs = itertools.groupby(self.finder.read(text), lambda token: first_unsaid(token.spans[num_said:]))
        for unsaid, tokens in runs:
            words = " ".join(word for token in tokens for word in token.readings[0])
            if not unsaid:
                parts.append(words)
            elif keeps_spans:
                parts.append(optional(words))
        return " ".join(filter(None, parts))

    def count_phones(self, respelled: str) -> int:
        """The fewest phones that a transcript can be said with."""
        if self.lexicon is None:
            return sum(1 if word == UNKNOWN else len(self.spell(word)) for word in respelled.split())
        return sum(self._shortest.get(word, 1) for word in respelled.split())

    @functools.cached_property
    def spell(self) -> Callable[[str], tuple[str, ...]]:
        """The phones of a word's letters."""
        return functools.cache(self.finder.spelling.phones)

    def note_unknown_words(self, name: str, respelled: DataDir, problems: Problems) -> None:
        if self.lexicon:
            _note_unknown_words(name, respelled, self._shortest, problems)

    @functools.cached_property
    def _shortest(self) -> dict[str, int]:
        longest_first = sorted(self.lexicon or [], key=lambda entry: -len(entry.phones))
        return {entry.word: len(entry.phones) for entry in longest_first}


class Language(NamedTuple):
    """The files of local/, the number of phones, and the settings that follow from the text."""

    files: dict[str, Content]
    phones: int
    settings: Settings


def load_vocabulary(
    options: VocabularyOptions, transcripts: Sequence[str], problems: Problems, test_transcripts: Sequence[str] = ()
) -> CorpusVocabulary:
    """Read the user's files for a corpus with these `transcripts`, as written. Errors go into `problems`.

    `test_transcripts` have no say in the rules of spelling. What the rules do to them is only noted.
    """
    spelling, lexicon = Spelling(), None
    lm_files: dict[str, Content] = {}
    lm_words: set[str] = set()
    to_guess: list[str] = []
    with problems.catching():
        has_lexicon = bool(options.lexicon)
        spelling = infer_spelling(transcripts, has_lexicon, options.language, options.orthography, options.encoding)
    if options.lexicon:
        with problems.catching():
            rules = spelling if options.normalize else None
            lexicon = load_lexicon(Path(options.lexicon), options.encoding, rules, problems)
    finder = WordFinder(spelling, dict.fromkeys(entry.word for entry in lexicon or []))
    if options.normalize:
        note_respellings(finder, [*transcripts, *test_transcripts], problems)
    with problems.catching():
        lm_files, lm_words, to_guess = _load_language_model(options, finder, [entry.word for entry in lexicon or []])
    lm_text: list[str] = []
    if options.lm_text:
        with problems.catching():
            lm_text = read_lm_text(
                Path(options.lm_text), options.encoding, finder.respell if options.normalize else None
            )
    encloses_speech = sum(map(_is_enclosed, transcripts)) > len(transcripts) / 2
    return CorpusVocabulary(options, finder, lexicon, lm_files, lm_words, to_guess, lm_text, encloses_speech)


def _is_enclosed(text: str) -> bool:
    return any(span.text == text.strip() for span in find_spans(text)[:1])


def make_language(vocabulary: CorpusVocabulary, sets: Mapping[str, DataDir], problems: Problems) -> Language:
    """The lexicon and the language model to train and test with, for sets whose transcripts are respelled."""
    if vocabulary.lm_text:
        vocabulary = _with_words_of(vocabulary, new_sentences(vocabulary.lm_text, sets, problems))
    if not vocabulary.lm_files:
        note_repeated_transcripts(sets, problems)
    options, spelling, lm_words = vocabulary.options, vocabulary.finder.spelling, vocabulary.lm_words
    train = sets["train"]
    trained = _count_words(train)
    lexicon = _complete_lexicon(vocabulary, trained, problems)
    if not lexicon:
        raise InputError("there are no words to train on")
    if options.lm and lm_words and lm_words.isdisjoint(entry.word for entry in lexicon):
        raise InputError(f"{options.lm}: none of its words is in the lexicon")
    if options.lexicon:
        lexicon = lexicon + _guess_missing(lexicon, trained, vocabulary.lm_words_to_guess, problems)
    else:
        note_english(spelling, trained, problems)
    words = {entry.word for entry in lexicon}
    for name, data in sets.items():
        share = _note_unknown_words(name, data, words, problems)
        if name == "train" and share > _MAX_UNKNOWN_SHARE:
            problems.errors.append(f"the lexicon lacks {share:.0%} of the training words; is it for this corpus?")
    note_untrained_phones(lexicon, trained, problems)
    if options.grammar and (missing := sorted(lm_words - words)):
        raise InputError(f"{options.grammar}: the lexicon lacks {len(missing)} of its words: {' '.join(missing[:50])}")
    text = [*without_augmented(sorted(train.files["text"].items())), *vocabulary.lm_text]
    files = vocabulary.lm_files or {"lm_text.txt": text}
    files = files | {"lexicon.txt": _lexicon_content(lexicon), SPELLING_FILE: spelling.lines()}
    spoken = [entry.phones for entry in lexicon]
    phones = len(shared_roots(spoken) if spelling.phones_are_letters else set().union(*spoken))
    if spelling.phones_are_letters and phones > _MANY_LETTERS:
        problems.remark("very many letters, each a phone of its own; a lexicon would do better", phones)
    return Language(files, phones, _lm_settings(sum(len(sentence.split()) for sentence in text)))


def _lm_settings(num_words: int) -> Settings:
    lm: dict[str, float] = {"order": 3 if num_words >= TRIGRAM_WORDS else 2}
    return {"lm": lm | {"prune": _PRUNE_THRESHOLD} if num_words >= _PRUNED_WORDS else lm}


def _with_words_of(vocabulary: CorpusVocabulary, lm_text: list[str]) -> CorpusVocabulary:
    counts = Counter(word for sentence in lm_text for word in sentence.split() if not is_reserved(word))
    known = {UNKNOWN, *(entry.word for entry in vocabulary.lexicon or [])}
    new = [word for word, _ in counts.most_common() if word not in known]
    return replace(vocabulary, lm_text=lm_text, lm_words=set(new), lm_words_to_guess=new[:MOST_LM_WORDS])


def _load_language_model(
    options: VocabularyOptions, finder: WordFinder, known: Collection[str]
) -> tuple[dict[str, Content], set[str], list[str]]:
    """The file of local/ that a user's language model or grammar becomes, its words, and those worth guessing."""
    if options.lm:
        respell_word = finder.one_word if options.normalize else None
        model = read_arpa(Path(options.lm), normalize=respell_word, encoding=options.encoding)
        words = {word for word in model.words if word not in (BOS, EOS) and not is_unknown(word)}
        return (
            {"lm.arpa": functools.partial(write_arpa, model=model)},
            words,
            likeliest_words(model, words.difference(known)),
        )
    if options.grammar:
        rules = read_grammar(Path(options.grammar), encoding=options.encoding)
        respell = finder.respell if options.normalize else str
        if not (words := set(grammar_words(rules, respell))):
            raise InputError(f"{options.grammar} has no words; expected a JSGF grammar, or a sentence on each line")
        return {"grammar.jsgf": as_jsgf(rules, respell)}, words, sorted(words)
    return {}, set(), []


def _complete_lexicon(
    vocabulary: CorpusVocabulary, trained: Collection[str], problems: Problems
) -> list[Pronunciation]:
    """The user's lexicon, plus the words of the training text and the LM that it lacks, spelled by their letters."""
    given, spelling = vocabulary.lexicon or [], vocabulary.finder.spelling
    if vocabulary.options.lexicon and not (given and spelling.orthography):
        return given
    missing = (set(trained) | vocabulary.lm_words) - {entry.word for entry in given} - {UNKNOWN}
    spelled = {word: vocabulary.spell(word) for word in sorted(missing.intersection(trained))}
    note_letters(spelling, spelled, problems)
    # A phone that training never hears is replaced by the most similar that it does.
    inventory = Inventory(set().union(*spelled.values(), *(entry.phones for entry in given)))
    for word in sorted(missing - spelled.keys()):
        spelled[word] = inventory.nearest(spelling.phones(word))
        if not spelled[word]:
            problems.remark("words of the language model or grammar with a letter that no training word has", word)
    sayable = {word: phones for word, phones in sorted(spelled.items()) if 0 < len(phones) <= MAX_PHONES_IN_WORD}
    for word in sayable if given else ():
        problems.remark("words outside the lexicon, which the orthography spells", " ".join([word, *sayable[word]]))
    return [*given, *(Pronunciation(word, phones) for word, phones in sayable.items())]


def _guess_missing(
    lexicon: list[Pronunciation], trained: Counter[str], lm_words: Iterable[str], problems: Problems
) -> list[Pronunciation]:
    """Guesses for the words that still have no pronunciation. There are none if the lexicon seems the wrong one."""
    known = {entry.word for entry in lexicon}
    missing = sorted({*trained, *lm_words} - known, key=lambda word: (-trained[word], word))
    if not missing or sum(trained[word] for word in missing) > _MAX_GUESSED_SHARE * trained.total():
        return []
    guesses = Guesser(entry for entry in lexicon if NOISE_PHONES.isdisjoint(entry.phones)).pronounce(missing)
    for word, phones in guesses.items():
        problems.remark("words outside the lexicon, whose pronunciations were guessed", " ".join([word, *phones]))
    return [Pronunciation(word, phones) for word, phones in guesses.items()]


def _count_words(data: DataDir) -> Counter[str]:
    return Counter(word for text in data.files["text"].values() for word in text.split() if word != UNKNOWN)


def _note_unknown_words(name: str, data: DataDir, known: Iterable[str], problems: Problems) -> float:
    """Remark on the words of the set `name` that are not `known`, and give their share of its running words."""
    counts = _count_words(data)
    unknown = Counter({word: counts[word] for word in sorted(counts.keys() - set(known))})
    share = unknown.total() / max(counts.total(), 1)
    for word, count in unknown.most_common():
        problems.remark(f"words outside the lexicon, which make up {share:.1%} of {name}", f"{word} ({count})")
    return share


def _lexicon_content(entries: list[Pronunciation]) -> Content:
    """Probabilities are written only where there are some."""
    if all(entry == Pronunciation(entry.word, entry.phones) for entry in entries):
        return [" ".join([entry.word, *entry.phones]) for entry in entries]
    return functools.partial(write_lexicon, lexicon=entries)
