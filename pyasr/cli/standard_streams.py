"""Making a tool's standard streams behave as those of other Unix commands do."""

import contextlib
import os
import sys
from collections.abc import Iterator

_STATUS_OF_SIGPIPE = 141


@contextlib.contextmanager
def standard_streams() -> Iterator[None]:
    """Write UTF-8, treat a closed stream as /dev/null, and end quietly when the reader of a pipe has had enough.

    The status is then what a shell reports for SIGPIPE, which tells the reader that nothing else went wrong.
    """
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            _point_at_null(descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w" if descriptor else "r", closefd=False))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        sys.exit(_STATUS_OF_SIGPIPE)
    finally:
        for descriptor, stream in enumerate((sys.stdout, sys.stderr), 1):
            try:
                stream.flush()
            except OSError:  # Python would try once more as it exits, and complain.
                _point_at_null(descriptor)


def _point_at_null(descriptor: int) -> None:
    null = os.open(os.devnull, os.O_RDWR)
    if null != descriptor:
        os.dup2(null, descriptor)
        os.close(null)
    os.set_inheritable(descriptor, True)
