"""Threads that share one model. The searches and the scoring release the GIL, so threads use several cores."""

import collections
import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Generic, Self, TypeVar

T = TypeVar("T")
U = TypeVar("U")

_of_thread = threading.local()


def count_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """`count` threads, or one for each core if it is 0. With a count of 1, all work is done in the caller's thread."""

    def __init__(self, count: int) -> None:
        self.count = count or count_cores()
        self._pool = ThreadPoolExecutor(self.count, initializer=self._join) if self.count > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """After an error or an interrupt, each running task stops at its next item of a `parallel_map`."""
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[T], U], items: Iterable[T]) -> Iterator[U]:
        """The results in order. Items are taken only a little ahead of them, which bounds the memory."""
        if not self._pool:
            yield from map(function, items)
            return
        running: collections.deque[Future[U]] = collections.deque()
        for item in items:
            running.append(self._pool.submit(function, item))
            while running and (running[0].done() or len(running) > self.count):
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    def start(self, function: Callable[[], U]) -> Callable[[], U]:
        """Begin a task. What is returned waits for its result."""
        if self._pool:
            return self._pool.submit(function).result
        result = function()
        return lambda: result

    def _join(self) -> None:
        _of_thread.pool = self._pool


class _OneBlasThread(contextlib.ContextDecorator):
    """Keeps numpy's matrix products in the caller's thread. The limit is the process's, so the last to leave lifts it.

    Our products are small. More threads only spin between them, which on a busy machine triples the CPU time.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users and os.environ.get("OPENBLAS_NUM_THREADS") != "1":  # As it is for the tools.
                self._limit.enter_context(self._libraries.limit(limits=1))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.close()

    @functools.cached_property
    def _libraries(self) -> Any:
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController().select(user_api="blas")


one_blas_thread = _OneBlasThread()


class Lazy(Generic[T]):
    """A value that is made by the first thread that needs it. If that fails, the next one tries again."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make, self._lock = functools.cache(make), threading.Lock()

    def get(self) -> T:
        with self._lock:
            return self._make()


def when_idle(function: Callable[[], object]) -> None:
    """Within a task of `Workers`, let an idle thread begin what will be needed later. Errors are left for then."""
    if pool := getattr(_of_thread, "pool", None):
        pool.submit(function)


def parallel_map(function: Callable[[T], U], items: Iterable[T]) -> list[U]:
    """The results in order. Within a task of `Workers`, the idle threads help; anywhere else this is a plain loop.

    The caller itself does each item that no other thread has begun. So it never waits for a thread to become free,
    and calls may be nested.
    """
    items, pool = list(items), getattr(_of_thread, "pool", None)
    if not pool or len(items) < 2:
        return list(map(function, items))
    # A cancelled task stays in the pool's queue until its turn, so it must not keep the function's data alive.
    calls = {index: functools.partial(function, item) for index, item in enumerate(items)}
    futures = [pool.submit(lambda index: calls[index](), index) for index in calls]
    try:
        own = {index: calls[index]() for index, one in enumerate(futures) if not one.cancelled() and one.cancel()}
        return [own[index] if index in own else future.result() for index, future in enumerate(futures)]
    finally:
        for future in futures:
            future.cancel()
        calls.clear()
