"""Forced alignment: the times of given words, and of their phones.

A supervision is cut into passages (anchors.py). A few minutes of a speaker at a time are then searched with the model
(chunks.py), and their boundaries are refined (boundaries/). This module runs those steps and gathers the results.
"""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pyasr.align.anchors import cut_at_anchors
from pyasr.align.boundaries.boundary_hmm import PAUSE
from pyasr.align.boundaries.refine import PhoneEdges, refine_boundaries
from pyasr.align.chunks import force_chunk
from pyasr.align.forced import ForcedResult, PhonePath
from pyasr.align.passages import Passage, in_chunks
from pyasr.align.tokens import TextToken, likely_said, text_of
from pyasr.align.word_graph import decisions_of
from pyasr.corpus.records import OTHER_SOUND, Recording, Supervision
from pyasr.corpus.results import Alignment, Interval, Misfit
from pyasr.data.clips import Clip
from pyasr.decode.fit import MIN_FIT
from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.lang.directory import base_phone
from pyasr.voice.pauses import WHOLE
from pyasr.workers import parallel_map

_MAX_POOR_SHARE = 1 / 3  # If more of a long recording's passage fits poorly, none of it is trusted.


@dataclass(frozen=True)
class AlignOptions:
    """With `keep_misfits`, the words of a misfit are timed as well as they can be, and not left out."""

    adapt: bool = True
    min_fit: float = MIN_FIT
    keep_misfits: bool = False

    def for_model(self, model: Model) -> "AlignOptions":
        """`min_fit` was chosen on pyasr's models, so with one of MFA's it only flags a passage."""
        return replace(self, keep_misfits=True) if model.system.origin == "mfa" else self


@dataclass(frozen=True)
class _Timed:
    """A passage with times in its recording. `poor` has spans with no text.

    Each of the `tokens` that were said has an entry in `words`, and one in `phones`. If the passage `is_excused`, the
    words of its poor spans stay.
    """

    passage: Passage
    fit: float
    tokens: Sequence[TextToken] = ()
    words: Sequence[Interval] = ()
    phones: Sequence[Sequence[Interval]] = ()
    poor: list[Misfit] = field(default_factory=list)
    is_excused: bool = False

    @property
    def spoken(self) -> dict[Interval, Sequence[Interval]]:
        """The phones of each word that is more than some other sound."""
        parts = zip(self.tokens, self.words, self.phones, strict=True)
        return {word: phones for token, word, phones in parts if token.reading}

    @property
    def poor_share(self) -> float:
        seconds = self.passage.end - self.passage.start
        return sum(span.end - span.start for span in self.poor) / seconds if seconds else 1.0


def align(model: Model, wholes: Sequence[Passage], options: AlignOptions) -> list[Supervision]:
    """Each passage's supervision with times added. The results do not depend on which speakers are given together."""
    model, options = model.gmm or model, options.for_model(model)
    passages = find_passages(model, wholes)
    results = _align_passages(model, wholes, passages, options)
    # In loud noise, speech detection may have dropped some words. A short recording can be searched without it.
    doubtful = [
        index
        for index, (whole, own) in enumerate(zip(wholes, passages, strict=True))
        if whole.end - whole.start <= WHOLE
        and [(part.start, part.end) for part in own] != [(whole.start, whole.end)]
        and any(misfit.text for misfit in results[index].misfits)
    ]
    again = [wholes[index] for index in doubtful]
    for index, result in zip(doubtful, _align_passages(model, again, [[one] for one in again], options), strict=True):
        results[index] = max(results[index], result, key=lambda one: sum(word.confidence for word in one.words))
    return results


def _align_passages(
    model: Model, wholes: Sequence[Passage], passages: Sequence[Sequence[Passage]], options: AlignOptions
) -> list[Supervision]:
    chunks = speaker_chunks(passages)
    results = parallel_map(lambda chunk: _align_chunk(model, chunk, options), chunks)
    timed = dict(zip(itertools.chain(*chunks), itertools.chain(*results), strict=True))
    return [
        _gathered(whole, [part for passage in own for part in timed.get(passage, [_Timed(passage, 0.0)])], options)
        for whole, own in zip(wholes, passages, strict=True)
    ]


def align_texts(model: Model, clips: Sequence[Clip], texts: Sequence[str], options: AlignOptions) -> list[Alignment]:
    """For whole recordings of one speaker, at the rate of the system that aligns."""
    if len(texts) != len(clips):
        raise InputError(f"there are {len(clips)} recordings but {len(texts)} texts")
    wholes = [Passage.whole(model, Supervision(text), clip) for text, clip in zip(texts, clips, strict=True)]
    return [
        Recording(clip.key, supervisions=(timed,), duration=clip.duration).as_alignment()
        for clip, timed in zip(clips, align(model, wholes, options), strict=True)
    ]


def find_passages(model: Model, wholes: Sequence[Passage]) -> list[list[Passage]]:
    """The parts of each that hold speech, short enough to be searched."""

    def passages(whole: Passage, speech: Sequence[Clip]) -> list[Passage]:
        if len(speech) > 1:
            return cut_at_anchors(model, whole, speech)
        return [whole.part(speech[0].start, speech[0].end, whole.tokens) if speech else whole]

    return list(map(passages, wholes, parallel_map(model.speech_in, [whole.audio for whole in wholes])))


def speaker_chunks(passages: Sequence[Sequence[Passage]]) -> list[list[Passage]]:
    """From the passages of each supervision, those that have words, in groups of one speaker to adapt to."""
    speakers: dict[str, list[list[Passage]]] = {}
    for own in passages:
        speakers.setdefault(own[0].supervision.speaker, []).append([one for one in own if one.tokens])
    return [chunk for own in speakers.values() for chunk in in_chunks(list(itertools.chain(*own)), len(own) == 1)]


def _align_chunk(model: Model, chunk: list[Passage], options: AlignOptions) -> list[list[_Timed]]:
    results = force_chunk(model, chunk, options.adapt, options.min_fit, options.keep_misfits)
    found = [(one, one.path) for one in itertools.chain(*results) if isinstance(one, ForcedResult) and one.path]
    first = [_phone_edges(model, *pair) for pair in found]
    timed = {
        one.passage: _timed(model, one, path, rough.phones, edges)
        for (one, path), rough, edges in zip(found, first, refine_boundaries(first, model.acoustics.rate), strict=True)
    }
    parts = ([one.passage if isinstance(one, ForcedResult) else one for one in own] for own in results)
    return [[timed.get(part) or _spread_evenly(model, part) for part in own] for own in parts]


def _phone_edges(model: Model, forced: ForcedResult, path: PhonePath) -> PhoneEdges:
    """The search's boundaries, in seconds of the clip, for refining. What lies between the words is PAUSE."""
    clip, names = forced.clip, [PAUSE] * len(path.phones)
    for first, end in path.spans:
        names[first:end] = map(base_phone, model.vocabulary.phones.spell(path.phones[first:end].tolist()))
    for index in np.flatnonzero(path.phones == model.vocabulary.silence_phones[0]):
        names[index] = PAUSE
    inner = [model.time(clip, edge) for edge in (path.edges if forced.edges is None else forced.edges)[1:-1].tolist()]
    samples = (forced.passage.clip(model, dereverberate=True) if forced.passage.echo_share else clip).samples
    return PhoneEdges(samples, names, np.array([clip.start, *inner, clip.end]) - clip.start)


def _timed(model: Model, forced: ForcedResult, path: PhonePath, names: Sequence[str], edges: np.ndarray) -> _Timed:
    """`edges` are the refined ones, in seconds of the clip. A confidence is 1 less the mean rank penalty."""
    times = np.minimum(np.round(forced.clip.start + edges, 4), forced.clip.end).tolist()
    frames, penalty_sums = path.edges.tolist(), np.append(0, np.cumsum(forced.penalties))[path.edges].tolist()

    def interval(text: str, first: int, end: int) -> Interval:
        penalty = (penalty_sums[end] - penalty_sums[first]) / (frames[end] - frames[first])
        return Interval(text, times[first], times[end], round(min(max(1 - penalty, 0.0), 1.0), 4))

    spans = path.spans.tolist()
    words = [interval(token.written, *span) for token, span in zip(path.tokens, spans, strict=True)]
    phones = [[interval(names[at], at, at + 1) for at in range(*span) if names[at] != PAUSE] for span in spans]
    clip = forced.clip
    poor = [Misfit("", model.time(clip, start), model.time(clip, end), fit) for start, end, fit in forced.poor]
    return _Timed(forced.passage, forced.fit, path.tokens, words, phones, poor, forced.is_excused)


def _spread_evenly(model: Model, passage: Passage) -> _Timed:
    """For a passage that no path fits: each phone gets the same time, and no confidence."""
    if not (tokens := likely_said(passage.tokens)):
        return _Timed(passage, float(bool(passage.tokens)))
    pronunciations = model.vocabulary.pronunciations
    names = [[phone for word in token.words for phone in pronunciations(word)[0].phones] for token in tokens]
    times = itertools.pairwise(np.linspace(passage.start, passage.end, sum(map(len, names)) + 1).tolist())
    phones = [[Interval(name, *next(times), 0.0) for name in own] for own in names]
    words = [Interval(one.written, own[0].start, own[-1].end, 0.0) for one, own in zip(tokens, phones, strict=True)]
    return _Timed(passage, 0.0, tokens, words, phones, [Misfit("", passage.start, passage.end, 0.0)])


def _gathered(whole: Passage, parts: list[_Timed], options: AlignOptions) -> Supervision:
    """The supervision with the times of all its parts, and the misfits among them."""
    timed: dict[Interval, Sequence[Interval]] = {}
    misfits: list[Misfit] = []
    blanks: list[Misfit] = []  # Those whose words are left out.
    for part in parts:
        passage, spoken = part.passage, part.spoken
        if not passage.tokens:
            if options.min_fit > 0:
                misfits.append(Misfit("", round(passage.start, 4), round(passage.end, 4), 0.0))
        elif options.keep_misfits or part.is_excused:
            misfits += _with_their_words(part.poor, spoken)
            timed |= spoken
        elif part.poor and (len(parts) == 1 or part.poor_share >= _MAX_POOR_SHARE):
            misfits.append(Misfit(text_of(passage.tokens), passage.start, passage.end, part.fit))
            blanks.append(misfits[-1])
        else:  # A cough should not cost a long recording a whole passage.
            found = list(_with_their_words(part.poor, spoken))
            misfits += found
            blanks += [misfit for misfit in found if misfit.text]
            timed |= {word: own for word, own in spoken.items() if not any(_overlap(word, one) for one in part.poor)}
    heard = [pair for part in parts for pair in zip(part.tokens, part.words, strict=True)]
    decisions = decisions_of(whole.tokens, heard, whole.start)
    return replace(
        whole.supervision,
        words=tuple(timed),
        phones=tuple(itertools.chain(*timed.values())),
        misfits=tuple(misfits),
        unknown_words=tuple(word for token, _ in heard if token.reading for word in token.unknown),
        decisions=tuple(one for one in decisions if not any(gap.start <= one.start < gap.end for gap in blanks)),
        said=tuple(word for token, _ in heard for word in token.reading or [OTHER_SOUND]),
        fit=min(part.fit for part in parts),
    )


def _with_their_words(poor: Sequence[Misfit], words: Collection[Interval]) -> Iterator[Misfit]:
    """Each span with the text of the words that it touches, and widened to hold them. A word goes to only one."""
    for span in poor:
        within = [word for word in words if _overlap(word, span)]
        words = [word for word in words if word not in within]
        edges = [span.start, span.end, *(time for word in within for time in (word.start, word.end))]
        yield Misfit(" ".join(word.text for word in within), min(edges), max(edges), span.fit)


def _overlap(word: Interval, span: Misfit) -> bool:
    return word.start < span.end and span.start < word.end
