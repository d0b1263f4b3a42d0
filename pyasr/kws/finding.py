"""Running a query on an index: a scan of all the slots, and then a closer look at the best matches."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyasr.kws.confusions import hit_features, no_confusions
from pyasr.kws.index import Index
from pyasr.kws.layers import Layer, are_within
from pyasr.kws.models import IndexedModel
from pyasr.kws.queries import Query, SymbolPattern, text_query
from pyasr.kws.shards import HEARD, WRITTEN, Shard

MAX_HITS, MIN_SCORE = 100, 0.001

_SPARE_MATCHES = 200  # More are looked at than are wanted, as their words may change their order.
_CONTEXT_WORDS, _CONTEXT_SECONDS = 4, 3.0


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
    """`first` and `last` are slots of the recording's layer that begins at `column`."""

    shard: Shard
    row: int
    column: int
    first: int
    last: int
    probability: float


def find(index: Index, query: str, limit: int = MAX_HITS, min_score: float = MIN_SCORE) -> list[Hit]:
    """The best hits of words, parts of words or phones, as `text_query` reads them."""
    return find_query(index, lambda model: text_query(query, model.vocabulary, model.alphabet), limit, min_score)


def find_query(index: Index, query_for: Callable[[IndexedModel], Query], limit: int, min_score: float) -> list[Hit]:
    hits = []
    for model, column in itertools.product(index.models.values(), (HEARD, WRITTEN)):
        query = query_for(model)
        for pattern in query.patterns:
            for match in _best_matches(index, model, column, query, pattern, limit + _SPARE_MATCHES):
                hits += _hits(index, model, query, pattern, match, min_score)
    hits.sort(key=lambda hit: (-hit.score, hit.key, hit.start, hit.end))
    return list(itertools.islice(_without_repeats(hits), limit))


def _best_matches(
    index: Index, model: IndexedModel, column: int, query: Query, pattern: SymbolPattern, count: int
) -> Iterator[_Match]:
    """Ties are broken by the recordings' keys, so that the hits do not depend on how the index is divided."""
    confusions = model.confusions if column == HEARD or query.is_sound else no_confusions(model.alphabet)
    shards, tables = [shard for shard in index.shards if shard.model == model.id], []
    for number, shard in enumerate(shards):
        matches, edges = pattern.spot(shard.columns[column], confusions), shard.edges[:, column]
        rows = np.searchsorted(edges, matches["last"], "right") - 1
        kept = _among_best(matches["probability"] * index.is_live[shard][rows], count)
        matches, rows = matches[kept], rows[kept]
        places = np.full(len(rows), number), rows, matches["first"] - edges[rows], matches["last"] - edges[rows]
        tables.append((np.column_stack(places), matches["probability"], shard.rows["key"][rows]))
    table, probabilities, keys = map(np.concatenate, zip(*tables, strict=True))
    for best in np.lexsort((table[:, 2], keys, -probabilities))[:count]:
        number, row, first, last = table[best].tolist()
        yield _Match(shards[number], row, column, max(first, 0), last, float(probabilities[best]))


def _among_best(values: np.ndarray, count: int) -> np.ndarray:
    least = np.partition(values, -count)[-count] if len(values) > count else 0
    return (values >= least) & (values > 0)


def _hits(
    index: Index, model: IndexedModel, query: Query, pattern: SymbolPattern, match: _Match, min_score: float
) -> list[Hit]:
    """One, or none if its score is too low."""
    layer = match.shard.layer(match.row, match.column)
    slots = layer.slots[match.first : match.last + 1]
    if not len(slots := slots[slots["end"] > slots["start"]]):  # Boundaries take no time, and a pause is no part of it.
        return []
    start, end = round(float(slots["start"][0]), 3), round(float(slots["end"][-1]), 3)
    if match.column == WRITTEN and not query.is_sound:
        score = _written_score(layer, model, query, start, end)
    else:
        of_words = _word_posterior(layer, query, start, end) if query.words else min(match.probability, 1.0)
        features = hit_features(np.array([match.probability]), np.array([of_words]), pattern.num_phones)
        score = float(model.confusions.weights.scores(features)[0])
    if not score >= max(min_score, 1e-9):
        return []
    header, context = match.shard.header(match.row), _context(match.shard, match.row, start, end)
    return [Hit(header.key, header.audio_path(index.folder), header.duration, start, end, score, *context)]


def _word_posterior(layer: Layer, query: Query, start: float, end: float) -> float:
    """That the lattice has each of the query's words between these times."""
    rivals = layer.intervals(layer.between(start, end))
    return math.prod(
        min(sum(one.confidence * query.weight_of(place, one.text) for one in rivals), 1.0)
        for place in range(len(query.words))
    )


def _written_score(layer: Layer, model: IndexedModel, query: Query, start: float, end: float) -> float:
    """The phones of a match in a transcript are right, but its words may only sound like the query's."""
    written = layer.intervals(layer.between(start + 0.002, end - 0.002))
    tokens = model.vocabulary.tokens_of(" ".join(one.text for one in written))
    words = [word for token in tokens for reading in token.readings for word in reading]
    is_same = all(any(query.weight_of(place, word) for word in words) for place in range(len(query.words)))
    return is_same * min((one.confidence for one in written), default=0.0)


def _context(shard: Shard, row: int, start: float, end: float) -> tuple[str, str, str]:
    """The words before, at and after a hit. A person's take the place of the recogniser's."""
    heard, written = shard.layer(row, HEARD), shard.layer(row, WRITTEN)
    window = start - _CONTEXT_SECONDS, end + _CONTEXT_SECONDS
    words, drafted = written.intervals(written.between(*window)), heard.between(*window)
    drafted = drafted[heard.words["rank"][drafted] == 0]
    if words:
        middles = (heard.words["start"][drafted] + heard.words["end"][drafted]) / 2
        drafted = drafted[~are_within([(one.start - 0.1, one.end + 0.1) for one in words], middles)]
    sides: tuple[list[str], ...] = ([], [], [])
    for word in sorted(words + heard.intervals(drafted), key=lambda one: one.start):
        shared = min(end, word.end) - max(start, word.start)
        is_at = 2 * shared >= min(end - start, word.end - word.start)
        sides[1 if is_at else 0 if word.start < start else 2].append(word.text)
    return " ".join(sides[0][-_CONTEXT_WORDS:]), " ".join(sides[1]), " ".join(sides[2][:_CONTEXT_WORDS])


def _without_repeats(hits: list[Hit]) -> Iterator[Hit]:
    """Two pronunciations, or both layers, may match at one place. The first hit there stays."""
    kept: dict[str, list[Hit]] = {}
    for hit in hits:
        others, middle = kept.setdefault(hit.key, []), (hit.start + hit.end) / 2
        if not any(other.start < middle < other.end for other in others):
            others.append(hit)
            yield hit
