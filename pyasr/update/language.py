"""Teaching a model new sentences and words: its lexicon, its language models and its graph."""

import functools
import itertools
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.decode.graphs import stored_graph
from pyasr.decode.model import Model
from pyasr.errors import note
from pyasr.graph.hclg import make_hclg
from pyasr.io.fst import FST, Fst
from pyasr.io.symbols import Symbols, read_symbols, write_symbols
from pyasr.lang.lexicon import Pronunciation, read_lexicon, write_lexicon
from pyasr.lang.pieces import count_letters, is_piece, joins_left, split_word, with_letter_bonus
from pyasr.lm.compiled import compile_lm, read_compiled, write_compiled
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram import NgramModel
from pyasr.lm.ngram_fst import ngram_to_fst
from pyasr.lm.recovery import ngram_from_compiled, ngram_from_fst
from pyasr.lm.updating import update_ngram
from pyasr.model_folder.export import graph_content
from pyasr.model_folder.folder import LEXICON, NGRAM
from pyasr.model_folder.vocabulary import Vocabulary, word_table
from pyasr.model_folder.writing import Content, object_content

# As in the recipe custom.
_PIECE_ORDER, _WHOLE_COUNT, _TRIGRAM_WORDS = 7, 10, 20_000

_MAX_LETTER_BONUS, _BONUS_STEPS = 10, 10_001
_SHOWN = 5


@dataclass(frozen=True)
class NewText:
    """In the model's words. Those that are `listed` come with no sentence."""

    sentences: Sequence[Sequence[str]]
    listed: Collection[str]


@dataclass(frozen=True)
class LearnedLanguage:
    """The files that have changed, the words that the model knows now, and those of them that are new."""

    files: dict[str, Content]
    words: Collection[str]
    new_words: Collection[str]


class LanguageLearner:
    """`ngram` is the model of G without its letter bonus, or None where there is a grammar or no G at all."""

    def __init__(self, model: Model) -> None:
        self._model, folder = model, model.folder
        self.ngram: NgramModel | None = None
        self._has_graph, self.letter_bonus = (folder.path / "G.fst").exists(), 0.0
        if not self._has_graph:
            return
        stored_graph(folder, model.lazy_vocabulary.get, model.acoustics.transitions)  # It refuses a foreign words.txt.
        self._grammar, self._words = folder.read("G.fst", FST), read_symbols(folder.path / "words.txt")
        self.ngram = ngram_from_fst(self._grammar, self._words)
        if self.ngram and model.system.units.kind == "pieces":
            self.letter_bonus = _letter_bonus(self.ngram)
            self.ngram = ngram_from_fst(with_letter_bonus(self._grammar, self._words, -self.letter_bonus), self._words)

    def learn(self, vocabulary: Vocabulary, text: NewText, words_added: int) -> LearnedLanguage:
        """`vocabulary` is the model's, with a user's additions. `words_added` is how much text earlier updates had."""
        counts = Counter(itertools.chain(*text.sentences))
        sayable = _sayable(vocabulary, [*counts, *text.listed])
        old = read_lexicon(self._model.folder.path / LEXICON)
        old_words = {entry.word for entry in old}
        entries = [entry for word in sorted(sayable) for entry in vocabulary.pronunciations(word)]
        files: dict[str, Content] = {}
        grammar: tuple[Fst, Symbols] | None = None
        if self.ngram and sayable:
            splits = self._splits(vocabulary, [word for word in sayable if counts[word] < _WHOLE_COUNT], text.listed)
            pieces = set(itertools.chain(*splits.values()))
            entries += sorted(pieces, key=lambda piece: (piece.word, piece.phones))
            units = {word: [piece.word for piece in split] for word, split in splits.items()}
            sentences = [[unit for word in one for unit in units.get(word, [word])] for one in text.sentences]
            spoken = (sayable - units.keys()) | {piece.word for piece in pieces}
            ngram = _updated(self.ngram, NewText(sentences, text.listed), spoken, words_added)
            words = word_table(word for word in {*self._words.ids, *sayable, *spoken} if not is_reserved(word))
            grammar = with_letter_bonus(ngram_to_fst(ngram, words), words, self.letter_bonus), words
            files["G.fst"] = object_content(FST, grammar[0])
            files["words.txt"] = functools.partial(write_symbols, symbols=words)
            if (rescoring := self._model.folder.path / NGRAM).exists():
                larger = _updated(ngram_from_compiled(read_compiled(rescoring)), text, sayable, words_added)
                files[NGRAM] = functools.partial(write_compiled, lm=compile_lm(larger))
        elif self._has_graph and vocabulary.added:
            grammar = self._grammar, self._words

        lexicon = {(entry.word, entry.phones): entry for entry in (*old, *entries)}
        if list(lexicon.values()) != old:
            # In the order that they came in, new words would spell out their sentences.
            ordered = sorted(lexicon.values(), key=lambda entry: entry.word)
            files[LEXICON] = functools.partial(write_lexicon, lexicon=ordered)
        if grammar:
            transducer = vocabulary.with_entries(entries).transducer(grammar[1], disambiguate=True)
            hclg = make_hclg(transducer.fst, grammar[0], transducer.disambiguation, self._model.graphs.hmms)
            files["HCLG.fst"] = graph_content(hclg)
        known = {word for word in old_words | sayable if not is_piece(word)} - {vocabulary.unknown_word}
        return LearnedLanguage(files, known, sayable - old_words)

    def _splits(
        self, vocabulary: Vocabulary, rare: Collection[str], listed: Collection[str]
    ) -> dict[str, list[Pronunciation]]:
        """The pieces of each word that an open vocabulary spells. A word stays whole if it is so in the model."""

        def spell(letters: str) -> tuple[str, ...]:
            return next((entry.phones for entry in vocabulary.pronunciations(letters)), ())

        if not (self.ngram and self._model.system.units.kind == "pieces"):
            return {}
        spelled = set(rare).difference(self.ngram.words, listed)
        return {word: split_word(vocabulary.pronunciations(word)[0], spell) for word in spelled}


def _sayable(vocabulary: Vocabulary, words: Sequence[str]) -> set[str]:
    words = [word for word in dict.fromkeys(words) if word != vocabulary.unknown_word]
    vocabulary.guess(words)
    if unsaid := [word for word in words if not vocabulary.pronunciations(word)]:
        note(
            f"{len(unsaid)} words are left out, as the model cannot spell or guess them: {' '.join(unsaid[:_SHOWN])}; "
            "--lexicon can give their phones"
        )
    return set(words).difference(unsaid)


def _updated(model: NgramModel, text: NewText, spoken: set[str], words_added: int) -> NgramModel:
    length = words_added + sum(map(len, text.sentences))
    order = _PIECE_ORDER if any(map(is_piece, spoken)) else 3 if length >= _TRIGRAM_WORDS else 2
    sentences = [sentence for sentence in text.sentences if not spoken.isdisjoint(sentence)]
    order, listed = max(order, len(model.levels)), spoken.intersection(text.listed)
    return update_ngram(model, sentences, spoken, order, listed, words_added, joins_left)


def _letter_bonus(rewarded: NgramModel) -> float:
    """No file records it, but it is the one without which the unigrams sum to one."""
    letters = np.array([0, 0, *map(count_letters, rewarded.words[2:])])
    by_length = np.bincount(letters, 10 ** rewarded.log_probs[rewarded.levels[0]].astype(np.float64))
    bonuses = np.linspace(0, _MAX_LETTER_BONUS, _BONUS_STEPS)
    totals = np.exp(-np.outer(bonuses, np.arange(len(by_length)))) @ by_length
    return float(bonuses[np.abs(totals - 1).argmin()])
