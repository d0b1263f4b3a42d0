"""Finding words in the text of drafts and transcripts, which needs no index and has the latest corrections."""

import fnmatch
import functools
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyasr.corpus.records import Supervision
from pyasr.kws.queries import without_tones
from pyasr.serve.review.timing import timed_pieces

_CONTEXT_WORDS = 4


class Occurrence(NamedTuple):
    """Where a query may be said. `source` is "checked", "draft", or "sound" for a hit of the index with its `score`."""

    start: float
    end: float
    before: str
    text: str
    after: str
    source: str
    score: float | None = None


def find_text(query: str, utterances: Iterable[Supervision]) -> Iterator[Occurrence]:
    """As in the index, a * stands for any letters, and a query with no tone marks matches words that have them."""
    is_toneless = without_tones(query) == unicodedata.normalize("NFC", query)
    wanted = [word for token in query.split() if (word := _plain(token, is_toneless))]
    longest = max((word.strip("*") for word in wanted), key=len, default="")
    if not longest or query.lstrip().startswith("/"):  # Only the index has phones.
        return
    for one in utterances:
        if not any(longest in _plain(token, is_toneless) for token in one.text.split()):
            continue  # Most are passed over here, before their words are timed.
        pieces = timed_pieces(one, None)
        texts = [piece.text for piece in pieces]
        words = [_plain(text.strip(), is_toneless) for text in texts]
        for first in range(len(words) - len(wanted) + 1):
            stop = first + len(wanted)
            if all(map(fnmatch.fnmatchcase, words[first:stop], wanted)):
                context = texts[:first][-_CONTEXT_WORDS:], texts[first:stop], texts[stop:][:_CONTEXT_WORDS]
                before, text, after = ("".join(some).strip() for some in context)
                source = "draft" if one.by_machine else "checked"
                yield Occurrence(pieces[first].start, pieces[stop - 1].end, before, text, after, source)


@functools.lru_cache(1 << 17)
def _plain(token: str, is_toneless: bool) -> str:
    """Without case and punctuation."""
    token = unicodedata.normalize("NFC", token.casefold().replace("\u2019", "'"))
    letters = "".join(one for one in token if one in "'*" or unicodedata.category(one)[0] != "P")
    return without_tones(letters) if is_toneless else letters
