"""Running a query on an index: a scan of all the slots, and then a closer look at the best matches."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyasr.kws.confusions import hit_features, no_confusions
from pyasr.kws.index import Index
from pyasr.kws.layers import IndexLayer, are_within
from pyasr.kws.models import IndexedModel
from pyasr.kws.queries import Query, SymbolPattern, text_query
from pyasr.kws.shards import HEARD, WRITTEN, EntryHeader, Shard

MAX_HITS, MIN_SCORE = 100, 0.001

_SPARE_MATCHES = 200  # More are looked at than are wanted, as their words may change their order.
_CONTEXT_WORDS, _CONTEXT_SECONDS = 4, 3.0
_ROUNDING_SECONDS = 0.002  # A word that overlaps a match by less is only its neighbour.
_WRITTEN_MARGIN_SECONDS = 0.1  # A drafted word that is this near to a written one is the same word.


@dataclass(frozen=True)
class Hit:
    """`score` is the probability that the query was said. `text` has the words of the transcript or draft there."""

    key: str
    audio: Path
    duration: float
    start: float
    end: float
    score: float
    before: str
    text: str
    after: str


class _Match(NamedTuple):
    """A place in a recording. Its `score` is at first the probability of the query's phones."""

    shard: Shard
    row: int
    start: float
    end: float
    score: float


def find(index: Index, query: str, limit: int = MAX_HITS, min_score: float = MIN_SCORE) -> list[Hit]:
    """The best hits of words, parts of words or phones, as `text_query` reads them."""
    return find_query(index, lambda model: text_query(query, model.vocabulary, model.alphabet), limit, min_score)


def query_oovs(index: Index, query: str) -> list[str]:
    """The whole words of a query that a model of the index could not hear, as its closed vocabulary lacks them."""
    found = []
    for model in index.models.values():
        words = text_query(query, model.vocabulary, model.alphabet).words
        found += model.oovs([word for word in words if "*" not in word])
    return found


def find_query(index: Index, query_for: Callable[[IndexedModel], Query], limit: int, min_score: float) -> list[Hit]:
    """Ties are broken by the recordings' keys, so that the hits do not depend on how the index is divided."""
    matches: list[_Match] = []
    for model in index.models.values():
        query = query_for(model)
        for pattern, column in itertools.product(query.patterns, (HEARD, WRITTEN)):
            matches += _scored_matches(index, model, query, pattern, column, limit + _SPARE_MATCHES)
    matches = [one for one in matches if one.score > 0 and one.score >= min_score]
    header_of = functools.cache(Shard.header)
    matches.sort(key=lambda one: (-one.score, header_of(one.shard, one.row).key, one.start))
    best = itertools.islice(_without_repeats(matches), limit)
    return [_hit(index, header_of(one.shard, one.row), one) for one in best]


def _scored_matches(
    index: Index, model: IndexedModel, query: Query, pattern: SymbolPattern, column: int, count: int
) -> list[_Match]:
    """The best `count` matches of a pattern in the layer `column` of one model's recordings, with their scores."""
    is_exact = column == WRITTEN and not query.is_sound
    confusions = no_confusions(model.alphabet) if is_exact else model.confusions
    shards = [shard for shard in index.shards if shard.model == model.id]
    matches = list(_best_matches(index, shards, column, lambda slots: pattern.spot(slots, confusions), count))
    places = [(one.shard.layer(one.row, column), query, one.start, one.end) for one in matches]
    if is_exact:
        scores = [_written_score(model, *place) for place in places]
    else:
        weights, of_words = confusions.phone_weights, np.zeros(len(matches))
        if model.can_write(query.words):
            weights, of_words = confusions.weights, np.array(list(itertools.starmap(_word_posterior, places)))
        of_phones = np.array([one.score for one in matches])
        scores = weights.scores(hit_features(of_phones, of_words, pattern.num_phones)).tolist()
    return [one._replace(score=score) for one, score in zip(matches, scores, strict=True)]


def _best_matches(
    index: Index, shards: Sequence[Shard], column: int, spot: Callable[[np.ndarray], np.ndarray], count: int
) -> Iterator[_Match]:
    """The `count` likeliest that `spot` finds in live recordings. Each shard's slots are scanned in one call."""
    tables = []  # For each shard, its best matches, and the shard's number, the row and the key's digest of each.
    for number, shard in enumerate(shards):
        found, edges = spot(shard.columns[column]), shard.edges[:, column]
        rows = np.searchsorted(edges, found["last"], "right") - 1
        kept = _among_best(found["probability"] * index.is_live[shard][rows], count)
        tables.append((found[kept], np.full(kept.sum(), number), rows[kept], shard.rows["key"][rows[kept]]))
    found, numbers, rows, keys = map(np.concatenate, zip(*tables, strict=True))
    best = np.lexsort((found["first"], keys, -found["probability"]))[:count]
    for at in best.tolist():
        (first, last, probability), shard, row = found[at].item(), shards[numbers[at]], int(rows[at])
        times = shard.columns[column][first : last + 1][["start", "end"]].tolist()
        if phones := [(start, end) for start, end in times if end > start]:  # A boundary may lie before a pause.
            yield _Match(shard, row, round(phones[0][0], 3), round(phones[-1][1], 3), probability)


def _among_best(values: np.ndarray, count: int) -> np.ndarray:
    """A mask of the `count` greatest values above 0, and of any that tie with those."""
    least = np.partition(values, -count)[-count] if len(values) > count else 0
    return (values >= least) & (values > 0)


def _hit(index: Index, header: EntryHeader, match: _Match) -> Hit:
    shard, row, start, end, score = match
    context = _context(shard, row, start, end)
    return Hit(header.key, header.audio_path(index.folder), header.duration, start, end, score, *context)


def _word_posterior(layer: IndexLayer, query: Query, start: float, end: float) -> float:
    """That the lattice has each of the query's words between these times."""
    indices = layer.between(start, end)
    rivals = list(zip(layer.texts(indices), layer.words["confidence"][indices].tolist(), strict=True))
    return math.prod(
        min(sum(posterior * query.weight_of(place, word) for word, posterior in rivals), 1.0)
        for place in range(len(query.words))
    )


def _written_score(model: IndexedModel, layer: IndexLayer, query: Query, start: float, end: float) -> float:
    """The phones of a match in a transcript are right, but its words may only sound like the query's."""
    written = layer.intervals(layer.between(start + _ROUNDING_SECONDS, end - _ROUNDING_SECONDS))
    tokens = model.vocabulary.tokens_of(" ".join(one.text for one in written))
    words = [word for token in tokens for reading in token.readings for word in reading]
    is_same = all(any(query.weight_of(place, word) for word in words) for place in range(len(query.words)))
    return min((one.confidence for one in written), default=0.0) if is_same else 0.0


def _context(shard: Shard, row: int, start: float, end: float) -> tuple[str, str, str]:
    """The words before, at and after a hit. A person's take the place of the recogniser's, if they fit."""
    heard, written = shard.layer(row, HEARD), shard.layer(row, WRITTEN)
    window = start - _CONTEXT_SECONDS, end + _CONTEXT_SECONDS
    words = [one for one in written.intervals(written.between(*window)) if one.confidence == 1]
    drafted = heard.between(*window)
    drafted = drafted[heard.words["rank"][drafted] == 0]
    if words:
        spans = [(one.start - _WRITTEN_MARGIN_SECONDS, one.end + _WRITTEN_MARGIN_SECONDS) for one in words]
        middles = (heard.words["start"][drafted] + heard.words["end"][drafted]) / 2
        drafted = drafted[~are_within(spans, middles)]
    before, at, after = [], [], []
    for word in sorted(words + heard.intervals(drafted), key=lambda one: one.start):
        overlap = min(end, word.end) - max(start, word.start)
        if overlap >= min(end - start, word.end - word.start) / 2:
            at.append(word.text)
        elif word.start < start:
            before.append(word.text)
        else:
            after.append(word.text)
    return " ".join(before[-_CONTEXT_WORDS:]), " ".join(at), " ".join(after[:_CONTEXT_WORDS])


def _without_repeats(matches: Sequence[_Match]) -> Iterator[_Match]:
    """Two pronunciations, or both layers, may match at one place. The first match there stays."""
    kept: dict[tuple[Shard, int], list[_Match]] = {}
    for match in matches:
        others, middle = kept.setdefault((match.shard, match.row), []), (match.start + match.end) / 2
        if not any(other.start < middle < other.end for other in others):
            others.append(match)
            yield match
