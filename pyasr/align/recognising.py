"""Recognising a long recording with a language model of its own transcript, to learn roughly where its words are."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from pyasr.align.normalising import normalised_without_pauses
from pyasr.align.passages import Passage, in_chunks
from pyasr.align.tokens import words_of
from pyasr.corpus.results import Interval
from pyasr.data.clips import Clip
from pyasr.decode.model import Model
from pyasr.feat.windows import true_runs
from pyasr.gmm.diagonal import DiagonalGmms
from pyasr.lattice.timing import aligned_words
from pyasr.search.filler import RECOGNISING_COSTS, FillerDecoder
from pyasr.search.scorer import Scorer
from pyasr.search.viterbi import BestPath, SearchOptions
from pyasr.workers import Lazy, parallel_map

MIN_RUN = 3
"""Fewer words in a row may match the transcript by chance."""
LONG_PAUSE = 1.5
"""A pause of more seconds is cut out of the passages, and may hold untranscribed speech."""

_QUICK = SearchOptions(acoustic_scale=0.13, beam=9.0, max_active=200)
_QUICK_STEP = 1.5  # It reads two frames of every three. With fewer, short phones have no room.
_WIDE = SearchOptions(acoustic_scale=0.1, beam=11.0, max_active=400)
_CLEAR_SHARE = 0.9  # Where this much of what is heard matches, the normalisation is not in doubt.
_MAX_STRAY = 3  # The seconds for which the quick search may lose the transcript.


def recognise(model: Model, whole: Passage, speech: Sequence[Clip]) -> list[Interval]:
    """The words that are heard in the `speech` of `whole`, and with no text each stretch that sounds like none."""
    recogniser = _Recogniser(model, words_of(whole.tokens))
    chunks = in_chunks([whole.part(one.start, one.end) for one in speech], is_lone=True)
    return list(itertools.chain(*parallel_map(recogniser.hear, chunks)))


class _Recogniser:
    def __init__(self, model: Model, said: Sequence[str]) -> None:
        self._model, self._graph, self._runs = model, model.graphs.biased_to(said), set(_runs_of(said))
        fst, pause = self._graph.first_decoder.graph, model.vocabulary.silence_phones[:1]
        self._with_filler = Lazy(lambda: FillerDecoder(fst, model.acoustics.transitions, pause, RECOGNISING_COSTS))

    def hear(self, chunk: Sequence[Passage]) -> list[Interval]:
        """A chunk that is mostly pause is normalised in both ways, and keeps the words that match more."""
        chain, clips = self._model.acoustics.chain, [one.clip(self._model) for one in chunk]
        heard = self._search_all(clips, chain.from_audio(clips))
        is_doubtful = len(self._matched(heard)) <= _CLEAR_SHARE * len(heard)
        if is_doubtful and (features := normalised_without_pauses(chain, clips)):
            return max(heard, self._search_all(clips, features), key=lambda found: len(self._matched(found)))
        return heard

    def _search_all(self, clips: Sequence[Clip], features: list[np.ndarray]) -> list[Interval]:
        _, scorer, _ = self._model.acoustics.adapt(clips, features, None)
        pairs = zip(clips, features, strict=True)
        return [one for clip, own in pairs if len(own) for one in self._search(clip, own, scorer)]

    def _search(self, clip: Clip, features: np.ndarray, scorer: Scorer) -> list[Interval]:
        """A quick search serves where it follows the transcript. Any other clip gets a wider one, with the filler."""
        step = _QUICK_STEP if isinstance(scorer, DiagonalGmms) else 1  # A network reads each frame's neighbours.
        frames = np.arange(0, len(features), step).astype(int)
        path = self._graph.first_decoder.decode(scorer.scores(features[frames]), _QUICK)
        if path and self._follows(heard := self._words_on(path, clip, step), clip):
            return heard
        if not (found := self._with_filler.get().decode(scorer.scores(features), _WIDE)):
            return []
        path, is_filler = found
        return self._words_on(path, clip) + [self._model.interval(clip, "", *run) for run in true_runs(is_filler)]

    def _words_on(self, path: BestPath, clip: Clip, step: float = 1) -> list[Interval]:
        """Each frame of the path stands for `step` of the clip's."""
        timed = aligned_words(self._graph.timer, path.alignment, path.words)
        texts = self._graph.words.spell([one.word for one in timed])
        spans = ((int(one.start * step), int(one.end * step)) for one in timed)
        words = (self._model.interval(clip, text, *span) for text, span in zip(texts, spans, strict=True))
        return [word for word in words if word.start < word.end]

    def _follows(self, heard: Sequence[Interval], clip: Clip) -> bool:
        matched = self._matched(heard)
        return bool(matched) and _longest_gap(matched, clip) <= _MAX_STRAY and _longest_gap(heard, clip) <= LONG_PAUSE

    def _matched(self, heard: Sequence[Interval]) -> list[Interval]:
        """The words that lie in some run which the transcript has too."""
        words = [one for one in heard if one.text]
        firsts = [first for first, run in enumerate(_runs_of([word.text for word in words])) if run in self._runs]
        return [words[index] for index in sorted({first + step for first in firsts for step in range(MIN_RUN)})]


def _runs_of(words: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """The MIN_RUN words that begin at each place."""
    return zip(*(words[first:] for first in range(MIN_RUN)), strict=False)


def _longest_gap(words: Sequence[Interval], clip: Clip) -> float:
    starts, ends = [*(word.start for word in words), clip.end], [clip.start, *(word.end for word in words)]
    return max(start - end for start, end in zip(starts, ends, strict=True))
