"""The commands of a recipe's tasks: comparing them, and writing them down as commands.sh."""

import itertools
import re
import shlex
from collections.abc import Iterable, Iterator

Command = list[str]

AND = "&&"
_OPTION = re.compile(r"(--[\w-]+)=(.*)", re.DOTALL)
# These options do not change a task's result.
_NOT_STAMPED = ("--nj", "--threads", "--max-shown", "--allow-pipes")


def split_commands(words: Iterable[str]) -> list[Command]:
    return [list(group) for is_and, group in itertools.groupby(words, AND.__eq__) if not is_and]


def split_command(command: Iterable[str]) -> tuple[list[str], dict[str, str]]:
    """Its other words, and the options that affect its result. Of repeated options the last counts, as for a step."""
    matches = [(word, _OPTION.fullmatch(word)) for word in command]
    options = {option[1]: option[2] for _, option in matches if option and option[1] not in _NOT_STAMPED}
    return [word for word, option in matches if not option], options


def is_same_value(old: str, new: str) -> bool:
    """Of an option. The numbers 13 and 13.0 are the same."""
    return old == new or (old.removesuffix(".0") == new.removesuffix(".0") and old[-1:].isdigit() and "/" not in old)


def shell_lines(commands: Iterable[Command]) -> Iterator[str]:
    """The commands as they would be typed. A recipe's own functions, which have _ in their names, are left out."""
    for command in commands:
        if "_" not in command[0] or "/" in command[0]:
            yield shlex.join(_without_overridden(command))


def _without_overridden(command: Command) -> Command:
    """Of an option that is repeated, only the last stays."""
    names = [word.partition("=")[0] for word in command]
    last = {names[index]: index for index, word in enumerate(command) if _OPTION.fullmatch(word)}
    return [word for index, word in enumerate(command) if last.get(names[index], index) <= index]


def script(lines: Iterable[str], root: str, tools: str, allow_pipes: str | None) -> list[str]:
    """`root` is the folder that has steps/ and recipes/, and `tools` the one that has the tools."""
    return [
        "#!/usr/bin/env bash",
        "# The tools and steps of this folder's last run. Run it in an empty folder to train the same model,",
        "# or copy it to start a recipe of your own.",
        "set -euo pipefail",
        f"export PATH={shlex.quote(tools)}:$PATH",
        *([f"export PYASR_ALLOW_PIPES={shlex.quote(allow_pipes)}"] if allow_pipes else []),
        f"pyasr={shlex.quote(root)}",
        'link_scripts() { for name in steps recipes; do [[ -e $name ]] || ln -s "$pyasr/$name" .; done; }',
        "link_scripts",
        "",
        *lines,
    ]
