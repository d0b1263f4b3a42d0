"""Giving one work folder what another has made, without the room for a second copy."""

import os
import shutil
from pathlib import Path

from pyasr.io.changes import BACKUP, duplicate
from pyasr.recipe.stamps import STAMP, STARTED

_LARGE_BYTES = 1 << 20


def share_file(source: str, target: str) -> None:
    """A large file gets a second name. That is safe, as tools replace their outputs and never write into them."""
    if os.path.getsize(source) > _LARGE_BYTES:
        duplicate(source, target)
    else:
        shutil.copy2(source, target)


def share_task(source: Path, target: Path) -> None:
    """A finished task's folder, without the other tasks within it. Its stamp comes last."""

    def left_out(folder: str, names: list[str]) -> list[str]:
        tasks = (name for name in names if any(os.path.exists(Path(folder, name, mark)) for mark in (STAMP, STARTED)))
        return [BACKUP, STAMP, *tasks]

    shutil.copytree(source, target, symlinks=True, ignore=left_out, copy_function=share_file, dirs_exist_ok=True)
    shutil.copy2(source / STAMP, target)
