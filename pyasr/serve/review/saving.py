"""Saving a user's file again and again, and never over what someone else has written."""

import os
from collections.abc import Sequence
from pathlib import Path

from pyasr.errors import InputError
from pyasr.io.atomic import atomic_write
from pyasr.io.locks import locked
from pyasr.io.outputs import locate, mark_input, mark_mixed, record_files, replacing_file, tracking
from pyasr.io.ownership import checksum


class ChangedElsewhere(InputError):
    """The file is no longer the one that a change was made to."""

    def __init__(self) -> None:
        super().__init__("the file was changed in another tab or program")


def version_of(path: Path) -> str:
    """It is empty where there is no file."""
    return checksum(os.path.realpath(path))


def save(path: Path, lines: Sequence[str], version: str, *, source: Path, is_first: bool, is_users: bool) -> str:
    """Replace the file if it still has this `version`, and return its new one. It is on the disk by then.

    At the first save, a file of the user's goes to the backup. A new file is as private as its `source`.
    """
    if version and not path.stat().st_mode & 0o222:
        raise InputError(f"{path.name} is write-protected")
    try:
        with tracking("review", nested=False), locked(path.parent):  # Another server may have the same folder.
            if not version:
                mark_input(source)
            with (replacing_file if is_first else atomic_write)(locate(path)) as stream:
                stream.write("".join(f"{line}\n" for line in lines).encode(errors="surrogateescape"))
                stream.flush()
                os.fsync(stream.fileno())
                if version_of(path) != version:
                    raise ChangedElsewhere
                saved = checksum(stream.name)
            record_files(path)
            if is_users:
                mark_mixed(path)
    except OSError as error:
        raise InputError(f"cannot write {path.name}: {error.strerror}") from None
    return saved
