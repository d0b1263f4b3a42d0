"""Progress by seconds of audio, so that it also shows within one long recording."""

import collections
import sys
import threading
from collections.abc import Iterable, Iterator
from typing import Any, Self, TypeVar

from pyasr.decode.long_clips import AnyClip

T = TypeVar("T")
C = TypeVar("C", bound=AnyClip)

_LAYOUT = "{percentage:3.0f}%|{bar}| {n:.0f} of {total:.0f} s of audio [{elapsed}<{remaining}]"


class Progress:
    """A bar on a terminal, for the audio that has been read so far. Elsewhere it shows nothing."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._lock = threading.Lock()
        self._ends: collections.deque[float] = collections.deque()
        if sys.stderr.isatty():
            from tqdm import tqdm

            self._bar = tqdm(total=1e-9, bar_format=_LAYOUT, leave=False, delay=0.5, miniters=0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def over(self, batches: Iterable[list[C]]) -> Iterator[list[C]]:
        """Add the batches to the total as they pass."""
        for batch in batches:
            if self._bar is not None:
                self._bar.total += sum(clip.duration for clip in batch)
                self._ends.append(self._bar.total)
            yield batch

    def until(self, results: Iterable[T]) -> Iterator[T]:
        """As each batch's result passes, move the bar to the end of that batch, past any parts that had no speech."""
        for result in results:
            if self._bar is not None:
                self.advance(max(self._ends.popleft() - self._bar.n, 0))
            yield result

    def advance(self, seconds: float) -> None:
        if self._bar is not None:
            with self._lock:
                self._bar.update(min(seconds, self._bar.total - self._bar.n))
