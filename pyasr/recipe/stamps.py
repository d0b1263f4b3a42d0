"""A task's stamp: its command, and a checksum of each file that it needs.

The first line is `#` and the command as bash quotes it. Each further line is a SHA-256, two spaces and a path. Later
tasks need the stamp itself, so one that still holds is never written again.
"""

import codecs
import hashlib
import os
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from pyasr.recipe.places import Places

STAMP, STARTED, SECONDS = ".stamp", ".started", ".seconds"

_SPECIAL = re.compile(r"""[ !"$&'()*,;<>?\[\\\]^`{|}]|^[#~]""")
_WORD = re.compile(rb"\$'((?:\\.|[^'\\])*)'|((?:\\.|[^ \\])+)")
_OPTION = re.compile(r"(--[\w-]+)=(.*)", re.DOTALL)


@dataclass(frozen=True)
class Stamp:
    command: tuple[str, ...]
    needs: dict[str, str]

    def as_bytes(self, root: str) -> bytes:
        """Paths below `root`, the folder of pyasr's scripts, are written from there."""
        words = [_quoted(word.removeprefix(f"{root}/")) for word in self.command]
        lines = [" ".join(["#", *words]), *(f"{digest}  {path}" for path, digest in self.needs.items())]
        return os.fsencode("\n".join(lines) + "\n")

    def holds_for(self, wanted: "Stamp", defaults: Collection[str]) -> bool:
        """Whether a folder with this stamp has what `wanted` would make.

        The order of options and the spelling of numbers do not matter. Nor does an option that pyasr has gained since,
        if it is among `defaults`.
        """
        (old_words, old), (new_words, new) = _split(self.command), _split(wanted.command)
        return (
            self.needs == wanted.needs
            and len(old_words) == len(new_words)
            and all(a == b or (b.startswith("/") and b.endswith(f"/{a}")) for a, b in zip(old_words, new_words))  # noqa: B905
            and all(name in new and _is_same(value, new[name]) for name, value in old.items())
            and all(f"{name}={value}" in defaults for name, value in new.items() if name not in old)
        )


def make_stamp(command: Iterable[str], needs: Iterable[str], places: Places) -> Stamp:
    return Stamp(tuple(map(places.as_first, command)), {places.as_first(path): _digest(path, places) for path in needs})


def read_stamp(path: Path) -> Stamp | None:
    try:
        command, *lines = path.read_bytes().splitlines()
    except (OSError, ValueError):
        return None
    words = tuple(os.fsdecode(_unquoted(*parts)) for parts in _WORD.findall(command.removeprefix(b"#")))
    return Stamp(words, {os.fsdecode(line[66:]): os.fsdecode(line[:64]) for line in lines})


def is_current(folder: Path, places: Places, known: dict[Path, bool]) -> bool:
    """Whether a task finished, and nothing that it rests on has changed since. `known` has the answers so far."""

    def is_unchanged(path: Path, digest: str) -> bool:
        if not path.is_file() or _digest(str(path), places) != digest:
            return False
        return path.name != STAMP or is_current(path.parent, places, known)

    if folder not in known:
        stamp = read_stamp(folder / STAMP)
        needs = stamp.needs.items() if stamp else ()
        known[folder] = bool(stamp) and all(is_unchanged(Path(places.as_now(path)), digest) for path, digest in needs)
    return known[folder]


def _digest(path: str, places: Places) -> str:
    with open(path, "rb") as file:
        if places.have_moved and path.endswith(".scp"):
            return hashlib.sha256(os.fsencode(places.as_first(os.fsdecode(file.read())))).hexdigest()
        return hashlib.file_digest(file, "sha256").hexdigest()


def _split(command: Iterable[str]) -> tuple[list[str], dict[str, str]]:
    """A command's other words, and its options. Of repeated options the last counts, as it does for a step."""
    matches = [(word, _OPTION.fullmatch(word)) for word in command]
    return [word for word, option in matches if not option], {option[1]: option[2] for _, option in matches if option}


def _is_same(old: str, new: str) -> bool:
    return old == new or (old.removesuffix(".0") == new.removesuffix(".0") and old[-1:].isdigit() and "/" not in old)


def _quoted(word: str) -> str:
    if word.isprintable():
        return _SPECIAL.sub(r"\\\g<0>", word) or "''"
    return "$'" + "".join(f"\\{byte:03o}" for byte in os.fsencode(word)) + "'"


def _unquoted(between_quotes: bytes, bare: bytes) -> bytes:
    if between_quotes:
        return codecs.decode(between_quotes, "unicode_escape").encode("latin-1")
    return b"" if bare == b"''" else re.sub(rb"\\(.)", rb"\1", bare)
