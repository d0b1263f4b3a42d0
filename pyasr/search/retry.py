"""The second try, with a wider beam, at an utterance that the first beam could not align."""

from collections.abc import Callable
from typing import TypeVar

from pyasr.errors import InputError

T = TypeVar("T")

UNLIMITED = 2**31 - 1
# With a poor model a wide beam prunes nothing, and the time grows with the square of the length. So a second try keeps
# about this many tokens over all its frames, where the utterance is longer than a minute.
_RETRY_TOKENS, _FEWEST_ACTIVE = 12_000_000, 200
_LONG_FRAMES = 6000


class NoAlignmentError(InputError):
    """Neither beam left a complete path, or the search grew too large."""


def with_retry(search: Callable[[float, int], T | None], beam: float, retry_beam: float, num_frames: int) -> T:
    """The result of `search(beam, max_active)`, or if that is None, of the same with `retry_beam` where it is wider."""
    is_long = num_frames > _LONG_FRAMES
    found = search(beam, UNLIMITED)
    if found is None and retry_beam > beam:
        found = search(retry_beam, max(_RETRY_TOKENS // num_frames, _FEWEST_ACTIVE) if is_long else UNLIMITED)
    if found is None:
        advice = (
            f"; past {_LONG_FRAMES} frames the search easily loses its way, so cut it into segments" if is_long else ""
        )
        raise NoAlignmentError(
            f"its {num_frames} frames do not fit its transcript within beam {max(beam, retry_beam):g}{advice}"
        )
    return found
