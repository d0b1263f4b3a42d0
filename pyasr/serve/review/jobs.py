"""Long work that runs beside the page, which asks how far it has got."""

import contextvars
import threading
from collections.abc import Callable

from pyasr.errors import InputError


class Stopped(Exception):
    """The server is ending."""


class BackgroundJob:
    """Runs `work` in a thread, one run at a time. `work` reports to the job, and returns a sentence for the user."""

    def __init__(self, work: Callable[["BackgroundJob"], str]) -> None:
        self._work, self._lock, self._stopping = work, threading.Lock(), threading.Event()
        self._message, self._state, self._done, self._total = "", "idle", 0.0, 0.0

    def start(self) -> None:
        """Unless it is running."""
        with self._lock:
            if self._state != "running":
                self.begin("Starting")
                self._state = "running"
                threading.Thread(target=contextvars.copy_context().run, args=[self._run]).start()

    def stop(self) -> None:
        """The work ends when it next reports."""
        self._stopping.set()

    def status(self) -> dict[str, object]:
        """`state` is idle, running, done or failed. `progress` is None where there is no measure of it."""
        progress = min(self._done / self._total, 1) if self._total else None
        return {"state": self._state, "message": self._message, "progress": progress}

    def begin(self, stage: str, total: float = 0) -> None:
        self._message, self._done, self._total = stage, 0.0, total

    def advance(self, amount: float = 0) -> None:
        if self._stopping.is_set():
            raise Stopped
        self._done += amount

    def _run(self) -> None:
        state, message = "failed", "it ended with a fault, which the terminal shows"
        try:
            state, message = "done", self._work(self)
        except (InputError, OSError) as error:
            message = str(error)
        except Stopped:
            message = "it was stopped"
        finally:
            self._message, self._state = message, state
