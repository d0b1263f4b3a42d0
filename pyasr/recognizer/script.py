"""A user's transcript: its words as the model knows them, and which piece of a long recording has each."""

import itertools
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from pyasr.data.normalize import trace_words
from pyasr.errors import InputError
from pyasr.recognizer.listening import Heard
from pyasr.recognizer.results import Interval
from pyasr.recognizer.vocabulary import Vocabulary
from pyasr.scoring.wer import align


@dataclass(frozen=True)
class Token:
    """What the user wrote between two spaces, and the words that it is said as. `unknown` are those it stands for."""

    written: str
    words: list[str]
    unknown: list[str]


def read_tokens(text: str, vocabulary: Vocabulary) -> list[Token]:
    """Tokens with no word in them, such as a dash or a [remark], are left out."""
    tokens = []
    for _, group in itertools.groupby(trace_words(unicodedata.normalize("NFC", text)), lambda word: word.position):
        traced = list(group)
        written = traced[0].written
        words = [written] if vocabulary.has(written) else vocabulary.words_of(" ".join(w.normal for w in traced))
        unknown = [word for word in words if not vocabulary.pronunciations(word)]
        tokens.append(Token(written, [vocabulary.unknown_word if w in unknown else w for w in words], unknown))
    if not tokens:
        raise InputError("the transcript has no words")
    return tokens


def words_of(tokens: Sequence[Token]) -> list[str]:
    return [word for token in tokens for word in token.words]


def as_written(tokens: Sequence[Token], words: Sequence[Interval]) -> list[Interval]:
    """An interval for each token, from one for each of their words."""
    edges = itertools.pairwise(itertools.accumulate((len(token.words) for token in tokens), initial=0))
    return [
        Interval(token.written, words[first].start, words[end - 1].end)
        for token, (first, end) in zip(tokens, edges, strict=True)
    ]


def share_out(tokens: Sequence[Token], heard: Sequence[Heard]) -> list[list[Token]]:
    """The tokens of each piece, by lining the transcript up with what was recognised in the pieces."""
    owners = iter([index for index, token in enumerate(tokens) for _ in token.words])
    found = iter([(index, word) for index, one in enumerate(heard) for word in one.words])
    anchors: dict[int, tuple[int, Interval]] = {}
    for said, recognised in align(words_of(tokens), [word.text for one in heard for word in one.words]):
        token, place = None if said is None else next(owners), None if recognised is None else next(found)
        if token is not None and place and said == recognised:
            anchors.setdefault(token, place)

    # Between two anchors, tokens are spread evenly over the time that the anchors leave.
    ends = [one.piece.end for one in heard]
    edges = [
        (-1, (0, Interval("", 0, 0))),
        *anchors.items(),
        (len(tokens), (len(heard) - 1, Interval("", ends[-1], 0))),
    ]
    shares: list[list[Token]] = [[] for _ in heard]
    for (before, (piece, earlier)), (after, (last_piece, later)) in itertools.pairwise(edges):
        for index in range(before + 1, after):
            time = earlier.end + (later.start - earlier.end) * (index - before - 0.5) / (after - before - 1)
            while piece < last_piece and ends[piece] <= time:
                piece += 1
            shares[piece].append(tokens[index])
        shares[last_piece] += tokens[after : after + 1]
    return shares
