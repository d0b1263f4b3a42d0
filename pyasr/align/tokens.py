"""A user's transcript in the words that a model knows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from pyasr.errors import InputError
from pyasr.lang.spelling.lookup import ReadToken
from pyasr.lang.spelling.spans import TextSpan, first_unsaid
from pyasr.model_folder.vocabulary import Vocabulary

MAX_WORDS = 100_000


class NoWords(InputError):
    """A transcript is empty, or has only punctuation."""


@dataclass(frozen=True)
class TextToken:
    """What the user wrote between two spaces, and one reading of it. `place` is its index in the transcript.

    The lexicon lacks `unknown`. Those that could not be guessed either are said as noise: `words` has the unknown word
    where `reading` has them.

    The audio has yet to decide whether the `spans` that it lies in were said, and whether one of the `others` is its
    reading. A token that `stands_for` a span is no word, but some other sound in that span's place.
    """

    written: str
    place: int
    reading: Sequence[str]
    words: Sequence[str]
    unknown: Sequence[str]
    spans: tuple[TextSpan, ...] = ()
    others: Sequence["TextToken"] = ()
    stands_for: TextSpan | None = None
    is_bracketed: bool = False

    @property
    def has_noise(self) -> bool:
        return self.words != self.reading

    @property
    def should_fit(self) -> bool:
        """A guessed pronunciation may be wrong, and brackets mark speech that is overlapped or hard to hear."""
        return not (self.unknown or self.is_bracketed)

    def decided(self) -> "TextToken":
        return replace(self, spans=(), others=()) if self.spans or self.others else self


def read_tokens(text: str, vocabulary: Vocabulary) -> list[TextToken]:
    """Tokens with no word in them, such as a dash, are left out."""
    tokens = vocabulary.tokens_of(text)
    if not (count := sum(len(token.readings[0]) for token in tokens)):
        raise NoWords("the transcript has no words")
    if count > MAX_WORDS:
        raise InputError(
            f"the transcript has {count:,} words, and the limit is {MAX_WORDS:,}; cut the recording in parts"
        )
    vocabulary.guess(_sure_words(tokens))
    vocabulary.guess((word for one in tokens if one.is_open for words in one.readings for word in words), quietly=True)
    return [_as_known(token, place, vocabulary) for place, token in enumerate(tokens)]


def guess_ahead(texts: Iterable[str], vocabulary: Vocabulary) -> None:
    """Guess the missing words of many transcripts together, which is quicker than as `read_tokens` meets them."""
    transcripts = (vocabulary.tokens_of(text) for text in texts if len(text.split()) <= MAX_WORDS)
    vocabulary.guess(word for tokens in transcripts for word in _sure_words(tokens))


def _sure_words(tokens: Sequence[ReadToken]) -> Iterator[str]:
    return (word for token in tokens if not token.is_open for word in token.readings[0])


def _as_known(token: ReadToken, place: int, vocabulary: Vocabulary) -> TextToken:
    def said_as(reading: tuple[str, ...], others: Sequence[TextToken] = ()) -> TextToken:
        unsayable = [word for word in reading if not vocabulary.pronunciations(word)]
        words = tuple(vocabulary.unknown_word if word in unsayable else word for word in reading)
        unknown = [word for word in reading if word in unsayable or word in vocabulary.guessed]
        return TextToken(
            token.written, place, reading, words, unknown, token.spans, others, is_bracketed=bool(token.spans)
        )

    return said_as(token.readings[0], list(map(said_as, token.readings[1:])))


def likely_said(tokens: Sequence[TextToken]) -> list[TextToken]:
    """The tokens that are taken as said where the audio cannot tell."""
    return [token for token in tokens if token.words and not first_unsaid(token.spans)]


def words_of(tokens: Sequence[TextToken]) -> list[str]:
    return [word for token in tokens for word in token.words]


def text_of(tokens: Sequence[TextToken]) -> str:
    return " ".join(token.written for token in tokens if not token.stands_for)
