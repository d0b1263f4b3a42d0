"""Teaching a model new sentences and words: its lexicon, its language models and its graph."""

import functools
import itertools
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyasr.corpus.prepare.vocabulary import TRIGRAM_WORDS
from pyasr.decode.graphs import stored_graph
from pyasr.decode.model import Model
from pyasr.errors import InputError, note
from pyasr.graph.hclg import make_hclg
from pyasr.io import provenance
from pyasr.io.facts import LETTER_BONUS, WORDS
from pyasr.io.fst import FST, GRAMMAR_FST, Fst
from pyasr.io.identity_lists import read_facts
from pyasr.io.objects import write_object
from pyasr.io.symbols import Symbols, numbering, read_symbols, write_symbols
from pyasr.lang.lexicon import Pronunciation, read_lexicon, write_lexicon
from pyasr.lang.pieces import is_piece, joins_left, split_word, with_letter_bonus
from pyasr.lm.compiled import compile_lm, read_compiled, write_compiled
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram import NgramModel
from pyasr.lm.ngram_fst import ngram_to_fst
from pyasr.lm.recovery import ngram_from_compiled, ngram_from_fst
from pyasr.lm.updating import update_ngram
from pyasr.model.context import ContextHmms
from pyasr.model_folder.export import graph_content
from pyasr.model_folder.folder import LETTER_LM, LEXICON, NGRAM
from pyasr.model_folder.vocabulary import Vocabulary, word_table
from pyasr.model_folder.writing import Content
from pyasr.neural.rnnlm.letter_training import update_letter_lm
from pyasr.neural.rnnlm.letters import read_letter_lm, write_letter_lm

PIECE_ORDER, WHOLE_COUNT = 7, 10
"""The `order` and `min_count` of a recipe's section `pieces`."""

_MAX_UNIGRAM_MASS = 1.05  # A little over 1, for rounding.
_SHOWN = 5  # Words in a note.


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
        self._has_graph = (file := folder.path / "G.fst").exists()
        if not self._has_graph:
            return
        stored_graph(folder, model.lazy_vocabulary.get, model.acoustics.transitions)  # It refuses a foreign words.txt.
        self._grammar, self._words = folder.read("G.fst", FST), read_symbols(folder.path / "words.txt")
        self._letter_bonus = read_facts(file).get(LETTER_BONUS, 0.0)
        self.ngram = ngram_from_fst(with_letter_bonus(self._grammar, self._words, -self._letter_bonus), self._words)
        if self.ngram and np.sum(10 ** self.ngram.log_probs[self.ngram.levels[0]]) > _MAX_UNIGRAM_MASS:
            raise InputError(f"the probabilities in {file} add up to more than one; make it again with arpa-to-fst")

    def learn(
        self, vocabulary: Vocabulary, text: NewText, words_added: int, grown: ContextHmms | None = None
    ) -> LearnedLanguage:
        """`vocabulary` is the model's, with a user's additions. `words_added` is how much text earlier updates had.

        If the tree has `grown`, the graph is built for that.
        """
        sayable = _sayable(vocabulary, [*itertools.chain(*text.sentences), *text.listed])
        splits = self._splits(vocabulary, text, sayable)
        entries = [entry for word in sorted(sayable) for entry in vocabulary.pronunciations(word)]
        entries += sorted(set(itertools.chain(*splits.values())), key=lambda piece: (piece.word, piece.phones))
        vocabulary, files = vocabulary.with_entries(entries), dict[str, Content]()
        if self.ngram and sayable:
            units = {word: [piece.word for piece in split] for word, split in splits.items()}
            sentences = [[unit for word in one for unit in units.get(word, [word])] for one in text.sentences]
            spoken = sayable.difference(units).union(*units.values())
            ngram = _updated(self.ngram, NewText(sentences, text.listed), spoken, words_added)
            words = word_table(word for word in {*self._words.ids, *sayable, *spoken} if not is_reserved(word))
            grammar = with_letter_bonus(ngram_to_fst(ngram, words), words, self._letter_bonus)
            files["G.fst"] = lambda path: _write_grammar(path, grammar, words, self._letter_bonus)
            files["words.txt"] = functools.partial(write_symbols, symbols=words)
            files["HCLG.fst"] = self._graph(vocabulary, grammar, words, grown)
            if (rescoring := self._model.folder.path / NGRAM).exists():
                larger = _updated(ngram_from_compiled(read_compiled(rescoring)), text, sayable, words_added)
                files[NGRAM] = functools.partial(write_compiled, lm=compile_lm(larger))
            if text.sentences and (letters := self._model.folder.path / LETTER_LM).exists():
                trained = update_letter_lm(read_letter_lm(letters), text.sentences)
                files[LETTER_LM] = functools.partial(write_letter_lm, model=trained)
        elif self._has_graph and (grown or vocabulary.added):  # A grammar's words may have new pronunciations.
            files["HCLG.fst"] = self._graph(vocabulary, self._grammar, self._words, grown)

        old = read_lexicon(self._model.folder.path / LEXICON)
        lexicon = list({(entry.word, entry.phones): entry for entry in (*old, *entries)}.values())
        if lexicon != old:
            # In the order that they came in, new words could spell out their sentences.
            files[LEXICON] = functools.partial(write_lexicon, lexicon=sorted(lexicon, key=lambda entry: entry.word))
        known = {entry.word for entry in lexicon if not is_piece(entry.word)} - {vocabulary.unknown_word}
        return LearnedLanguage(files, known, sayable.difference(entry.word for entry in old))

    def _graph(self, vocabulary: Vocabulary, grammar: Fst, words: Symbols, grown: ContextHmms | None) -> Content:
        lexicon, hmms = vocabulary.transducer(words, disambiguate=True), grown or self._model.graphs.hmms
        return graph_content(make_hclg(lexicon.fst, grammar, lexicon.disambiguation, hmms))

    def _splits(self, vocabulary: Vocabulary, text: NewText, sayable: set[str]) -> dict[str, list[Pronunciation]]:
        """The pieces of each word that an open vocabulary spells. A word stays whole if it is so in the model."""

        def spell(letters: str) -> tuple[str, ...]:
            return next((entry.phones for entry in vocabulary.pronunciations(letters)), ())

        if not (self.ngram and self._model.system.has_open_vocabulary):
            return {}
        counts = Counter(itertools.chain(*text.sentences))
        rare = (word for word in sayable.difference(self.ngram.words, text.listed) if counts[word] < WHOLE_COUNT)
        return {word: split_word(vocabulary.pronunciations(word)[0], spell) for word in rare}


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
    order = 3 if length >= TRIGRAM_WORDS else 2
    if any(map(is_piece, spoken)):
        order = PIECE_ORDER
    sentences = [sentence for sentence in text.sentences if not spoken.isdisjoint(sentence)]
    order, listed = max(order, len(model.levels)), spoken.intersection(text.listed)
    return update_ngram(model, sentences, spoken, order, listed, words_added, joins_left)


def _write_grammar(path: Path, grammar: Fst, words: Symbols, letter_bonus: float) -> None:
    with provenance.following([]):
        provenance.declare(words=numbering(words, WORDS), letter_bonus=letter_bonus)
        write_object(path, GRAMMAR_FST, grammar)
