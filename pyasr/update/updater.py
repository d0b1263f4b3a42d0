"""One update of a model: what is new in recordings and texts, and the files that follow from that."""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from pyasr.align.aligning import AlignOptions
from pyasr.align.batches import Batch, passages_of
from pyasr.align.passages import Passage
from pyasr.align.tokens import text_of
from pyasr.corpus.prepare.lm_text import read_lm_text
from pyasr.corpus.records import Recording, Supervision
from pyasr.corpus.written_forms import extend_forms, learn_forms, write_forms
from pyasr.decode.model import Model
from pyasr.errors import InputError, note
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.lang.spelling.lookup import WordFinder
from pyasr.model.acoustic import ANY_MODEL
from pyasr.model.context import ContextHmms
from pyasr.model.identity import identity
from pyasr.model_folder.folder import LEARNED, WRITTEN_FORMS
from pyasr.model_folder.learned import RUN_WORDS, Learned, LearnedSpan, audio_digest, read_learned, write_learned
from pyasr.model_folder.writing import Content
from pyasr.neural.network import write_network
from pyasr.system.scorers import GMM_FOLDER, NETWORK
from pyasr.update.folder import write_changed
from pyasr.update.gmm_system import update_gmm_system
from pyasr.update.language import LanguageLearner, LearnedLanguage, NewText
from pyasr.update.letters import with_new_letters
from pyasr.update.network import NetworkExample, NetworkLearner
from pyasr.update.speech import AlignedSpeech, StoredSpeech, align_speech, training_passages
from pyasr.update.texts import is_word_list
from pyasr.workers import Workers


class Updater:
    """Give it recordings or texts, and then `write` the model.

    `known` counts the utterances and sentences that were learned before, and `misfits` the passages that do not fit.
    """

    def __init__(self, model: Model) -> None:
        self.model, self._language = model, LanguageLearner(model)
        self._learned = read_learned(model.folder.path / LEARNED)
        self._digest_of: dict[str, str] = {}  # By utterance.
        self._sentences: list[Sequence[str]] = []
        self._listed, self._files = set(model.added_words), dict[str, Content]()
        self._written: list[str] = []  # The sentences as the user wrote them.
        self._for_gaussians = StoredSpeech() if _has_diagonal_gmms(model.gmm or model) else None
        self._grown: ContextHmms | None = None
        self.seconds, self.known, self.misfits = 0.0, 0, 0

    def add_text(self, file: Path, encoding: str | None) -> None:
        """Plain text, a list of words, or a lexicon."""
        vocabulary = self.model.vocabulary
        if is_word_list(file, vocabulary, encoding):
            self._listed.update(vocabulary.extend(file, encoding))
            return
        if not self._language.ngram:
            raise InputError(f"{self.model.folder.path} has no n-gram model, so it cannot learn from text")
        written = read_lm_text(file, encoding, str)
        sentences = list(filter(None, map(vocabulary.words_of, written)))
        if not self._sayable(itertools.chain(*sentences)):
            raise InputError(f"{file}: the model cannot spell or guess any of its words; is it in the right language?")
        self._written += written
        if sum(map(len, sentences)) < RUN_WORDS:  # It would not be known again, and listing a word twice does no harm.
            self._listed.update(*sentences)
        else:
            self.known += self._add_sentences(sentences)

    def new_recordings(self, recordings: Iterable[Recording]) -> list[Recording]:
        """With only what a person wrote, and no speech that the model or an earlier one of them has."""
        found, here = [], Learned()
        for recording in recordings:
            if not (written := [one for one in recording.supervisions if not one.by_machine]):
                continue
            digest, new = audio_digest(recording.audio), []
            for one in written:
                if self._learned.has_speech(digest, _span(one)) or here.has_speech(digest, _span(one)):
                    self._add_known(one.text)
                else:
                    new.append(one)
            for one in new:
                self._digest_of[one.utterance] = digest
                here.add_speech(digest, _span(one))
            if new:
                found.append(replace(recording, supervisions=tuple(new)))
        return found

    def add_letters(self, recordings: Sequence[Recording], channel: int, options: AlignOptions) -> None:
        """This comes before the recordings are read for `add_speech`, as it changes how `model` spells."""
        self.model = with_new_letters(self.model, recordings, channel, options)

    def add_speech(
        self,
        batches: Iterable[Batch],
        channel: int,
        options: AlignOptions,
        workers: Workers,
        progress: Callable[[str], None],
    ) -> None:
        """Learn from all the batches of `new_recordings`, in one call."""
        if self.model.system.has_gaussians:
            for batch in batches:
                workers.start(functools.partial(self._add_batch, batch, options))()  # In the pool, to use all of it.
        else:
            self._update_network(batches, channel, options, workers, progress)
        if self.seconds and self._for_gaussians:
            self._update_gmm_system(self._for_gaussians, workers)
        elif self.seconds and self.model.system.has_gaussians:
            note("only diagonal Gaussians can be updated, so the model has learned the words and not the sounds")

    def write(self, out: Path) -> str:
        """Make `out` the updated model, and say what it has learned. That is "" if it is the same as it was."""
        text, learned = NewText(self._sentences, self._listed), self._learned
        language = self._language.learn(self.model.vocabulary, text, learned.words, self._grown)
        if language.new_words and not self._language.ngram:
            note("the model has no n-gram model to put new words in; they serve align, --lm and --grammar")
        files = self._files | language.files | self._changed_forms(language)
        length = sum(map(len, self._sentences))
        learned.words, learned.seconds = learned.words + length, round(learned.seconds + self.seconds, 2)
        summary = _summary(self.seconds, length, len(self._listed), language)
        files[LEARNED] = functools.partial(write_learned, learned=learned)
        write_changed(out, self.model, files, f"It has learned {summary}." if summary else None)
        return summary

    def _add_batch(self, batch: Batch, options: AlignOptions) -> list[list[AlignedSpeech]]:
        """Take its words and its frames, and return what fits of it."""
        aligner = self.model.gmm or self.model
        passages = [list(filter(self._is_new, own)) for own in training_passages(aligner, passages_of(batch))]
        chunks = align_speech(aligner, passages, options)
        aligned = {one.passage: one for one in itertools.chain(*chunks)}
        for passage in (one for one in itertools.chain(*passages) if one not in aligned):
            self.misfits += 1
            place = f"{passage.supervision.utterance}, from {passage.start:.2f} to {passage.end:.2f} s"
            note(f"{place}: the transcript does not fit, and is not learned", kind="transcripts that do not fit")
        speech = [aligned[passage] for passage in itertools.chain(*passages) if passage in aligned]
        for one in speech:
            self._learned.add_speech(self._digest_of[one.passage.supervision.utterance], _span_of(one.passage))
            self._written.append(text_of(one.path.tokens))
            self.seconds += one.seconds
        self._add_sentences([one.words for one in speech if one.words])
        if self._for_gaussians:
            self._for_gaussians.add(speech)
        return chunks

    def _is_new(self, passage: Passage) -> bool:
        """A transcript of a whole recording may have grown, and only its passages tell which part is new."""
        if is_known := self._learned.has_speech(self._digest_of[passage.supervision.utterance], _span_of(passage)):
            self._add_known(text_of(passage.tokens))
        return not is_known

    def _add_known(self, text: str) -> None:
        """A transcript may have been corrected further since its speech was learned. Then only its new words count."""
        vocabulary = self.model.vocabulary
        certain = (word for token in vocabulary.tokens_of(text) if not token.is_open for word in token.readings[0])
        if new := self._sayable(itertools.filterfalse(vocabulary.has, certain)):
            self._listed.update(new)
            self._written.append(text)
        self.known += 1

    def _sayable(self, words: Iterable[str]) -> list[str]:
        self.model.vocabulary.guess(distinct := list(dict.fromkeys(words)))
        return list(filter(self.model.vocabulary.pronunciations, distinct))

    def _add_sentences(self, sentences: Sequence[Sequence[str]]) -> int:
        """Return how many of them were learned before."""
        new = list(itertools.compress(sentences, self._learned.are_new(sentences)))
        self._sentences += new
        if new:
            self._learned.add_text(sentences)
        return len(sentences) - len(new)

    def _update_network(
        self,
        batches: Iterable[Batch],
        channel: int,
        options: AlignOptions,
        workers: Workers,
        progress: Callable[[str], None],
    ) -> None:
        network = NetworkLearner(self.model, channel)

        def examples_of(batch: Batch) -> list[NetworkExample]:
            return network.examples(batch, self._add_batch(batch, options))

        examples = (one for batch in batches for one in workers.start(functools.partial(examples_of, batch))())
        if first := next(examples, None):
            trained = network.train(itertools.chain([first], examples), self._learned.seconds, workers.count, progress)
            self._files[NETWORK] = functools.partial(write_network, network=trained)

    def _update_gmm_system(self, speech: StoredSpeech, workers: Workers) -> None:
        model, path = self.model, self.model.folder.path
        # A GMM that only aligns for a network needs no larger tree, and a graph cannot be built again without its G.
        may_grow = not model.gmm and ((path / "G.fst").exists() or not (path / "HCLG.fst").exists())
        updated = update_gmm_system(model.gmm or model, speech, self._learned.occupancies, may_grow, workers)
        folder = GMM_FOLDER if model.gmm else ""
        self._files |= {str(Path(folder, name)): content for name, content in updated.files.items()}
        self._learned.occupancies, self._grown = updated.occupancies.round().tolist(), updated.grown
        if updated.grown:
            self.model = replace(model, system=replace(model.system, identity=identity(updated.grown.transitions)))

    def _changed_forms(self, language: LearnedLanguage) -> dict[str, Content]:
        """A model that has no written forms yet takes those of the new text."""
        vocabulary, stored = self.model.vocabulary, self.model.written_forms
        finder, forms = WordFinder(vocabulary.spelling, language.words), stored
        if self._written and not (self.model.folder.path / WRITTEN_FORMS).exists():
            forms = learn_forms(self._written, finder)
        forms = extend_forms(forms, self._written, finder, language.new_words)
        forms = replace(forms, forms=dict(sorted({**forms.forms, **vocabulary.names}.items())))
        if forms == stored and not vocabulary.names:
            return {}
        return {WRITTEN_FORMS: functools.partial(write_forms, forms=forms)}


def _summary(seconds: float, length: int, listed: int, language: LearnedLanguage) -> str:
    duration = f"{seconds / 60:,.0f} minutes" if seconds >= 120 else f"{seconds:.0f} s"
    sources = {f"{duration} of speech": seconds, f"{length:,} words of text": length, f"a list of {listed:,}": listed}
    if not (given := [source for source, amount in sources.items() if amount]):
        return ""
    return f"from {' and '.join(given)}, and knows {len(language.words):,} words ({len(language.new_words):,} new)"


def _has_diagonal_gmms(model: Model) -> bool:
    return model.system.has_gaussians and isinstance(model.folder.read("final.mdl", ANY_MODEL).gmms, DiagonalGmms)


def _span(one: Supervision) -> LearnedSpan:
    return LearnedSpan(one.start, one.end, one.channel)


def _span_of(passage: Passage) -> LearnedSpan:
    """All of a supervision's audio stands for the supervision, which is then known again without reading the audio."""
    if (passage.start, passage.end) == (passage.audio.start, passage.audio.end):
        return _span(passage.supervision)
    return LearnedSpan(passage.start, passage.end, passage.supervision.channel)
