"""Taking over a work folder of version 0.1, which recorded neither its own path nor which files pyasr wrote."""

import hashlib
import os
import re
from pathlib import Path

from pyasr.io.outputs import record_files, walk
from pyasr.recipe.places import Place, Places
from pyasr.recipe.stamps import SECONDS, STAMP, STARTED, read_stamp


def earlier_places() -> Places:
    """Where the work folder and the corpus were, as far as the features' list and the data's stamp tell."""
    paths = {}
    if (listing := Path("features/train/feats.scp")).is_file():
        with open(listing, "rb") as file:
            if found := re.fullmatch(r"\S+ (/.*)/features/train/[^/]+\n", os.fsdecode(file.readline())):
                paths["work"] = found[1]
    stamp = read_stamp(Path("data/local", STAMP))
    # A corpus that is now gone may have been a folder or a table in one.
    if stamp and len(stamp.command) > 2 and (corpus := stamp.command[2]).startswith("/"):
        is_table = os.path.isfile(corpus) or corpus.lower().endswith((".csv", ".tsv", ".txt", ".jsonl"))
        paths["corpus"] = os.path.dirname(corpus) if is_table else corpus
    return Places({role: Place(path, path) for role, path in paths.items()})


def record_earlier_files(parts: list[str]) -> None:
    """Count as pyasr's each file that was last written while the task of its folder ran."""
    files = [Path(file) for part in parts if os.path.isdir(part) for file in walk(f"{part}/.")]
    spans = {file.parent: _span(file.parent) for file in files if file.name in (STAMP, STARTED)}
    if None in spans.values():  # This is a copy that lost its times, so any file may be a user's.
        return
    for name in ("train", "dev", "test"):
        spans[Path("data", name)] = spans.get(Path("data/local"))

    def is_ours(file: Path) -> bool:
        span = next((spans[folder] for folder in file.parents if folder in spans), None)
        if span and span[0] <= file.lstat().st_mtime_ns <= span[1]:
            return True
        if re.fullmatch(r"split\d+", file.parent.parent.name):  # Any later task may have split the data.
            done, whole = file.parent.parent / ".done", file.parents[2] / file.name
            return done.exists() and whole.exists() and file.lstat().st_mtime_ns <= done.stat().st_mtime_ns
        return file.name in (STAMP, STARTED)

    ours = [file for file in files if is_ours(file)]
    stamp, options = read_stamp(Path("features/train", STAMP)), Path("conf/mfcc.conf")
    if stamp and options.is_file() and hashlib.sha256(options.read_bytes()).hexdigest() in stamp.needs.values():
        ours.append(options)
    record_files(*ours)


def _span(folder: Path) -> tuple[int, int] | None:
    """When a task began and ended, in nanoseconds. It is None if those times do not agree with the task's duration."""
    if not (folder / STAMP).exists():
        began = (folder / STARTED).stat().st_mtime_ns
        logs = [log.stat().st_mtime_ns for log in folder.glob("log/*.log")]
        # Only a copy has files that are older than their task.
        return (began, max(logs, default=began)) if min(logs, default=began) >= began else None
    try:
        began, ended = ((folder / name).stat().st_mtime_ns for name in (STAMP, SECONDS))
        seconds = int((folder / SECONDS).read_bytes())
    except (OSError, ValueError):
        return None
    # The seconds are whole ones, and leave out the time before a run was stopped and went on.
    return (max(began, ended - (seconds + 1) * 10**9), ended) if ended - began >= max(seconds - 1.1, 0) * 1e9 else None
