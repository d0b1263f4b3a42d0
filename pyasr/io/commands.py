"""Which commands may run, and running them.

Only what the user typed on a tool's command line reaches a shell. An entry of a wav.scp runs without one, and only if
`pyasr.io.audio_programs` allows it, unless the user has said otherwise with --allow-pipes.
"""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, NamedTuple, cast

from pyasr.errors import InputError
from pyasr.io.outputs import mark_input

ALLOW_PIPES = "PYASR_ALLOW_PIPES"
"""The variable that stands for --allow-pipes, by which a script passes it on to all of its tools."""

_QUOTED = r"""'[^']*'|"[^"$`\\]*"|\\."""
_PLAIN = r"""[^ \t'"\\|&;<>()$`*?]"""
# Of the shell's language, only quotes, `|`, `<` and `2>/dev/null`.
_TOKEN = rf"[ \t]*(\||<|2> ?/dev/null(?=[ \t|]|$)|(?![~#])(?:{_QUOTED}|{_PLAIN})+)"


class Stage(NamedTuple):
    """One program of a pipeline. If it is `quiet`, its messages are dropped."""

    words: list[str]
    quiet: bool = False


class Command(str):
    """An entry of a wav.scp that has been cleared to run: as `stages`, or by the shell if there are none."""

    stages: tuple[Stage, ...] = ()


class _Permission(NamedTuple):
    typed: list[str]
    allow_pipes: bool | None


_permissions: list[_Permission] = []


@contextlib.contextmanager
def permitting(arguments: Iterable[str], allow_pipes: bool | None = None) -> Iterator[None]:
    """Around a tool that was given `arguments`. One that is a file's name may have come from `*`, and is no command."""
    _permissions.append(_Permission([word for word in arguments if not os.path.lexists(word)], allow_pipes))
    try:
        yield
    finally:
        _permissions.pop()


def may_run(name: str) -> bool:
    """Whether a name that looks like a command is one, and not a file. It is an InputError if it is neither."""
    if isinstance(name, Command):
        return True
    if os.path.lexists(name):
        return False
    endings = tuple(mark + name for mark in ":,=")  # As in ark:NAME and --option=NAME.
    if _permissions and not any(word == name or word.endswith(endings) for word in _permissions[-1].typed):
        raise InputError(f"'{name}' is a command that comes from a file, and is not run; give it on the command line")
    return True


def entry_command(entry: str) -> Command:
    """Clear an entry of a wav.scp that ends in `|` to run, or raise an InputError that says why not."""
    allowed = _permissions[-1].allow_pipes if _permissions else None
    if allowed is None:
        allowed = {"true": True, "false": False}.get(os.environ.get(ALLOW_PIPES, "").lower())
    if allowed is False:
        raise InputError(f"'{entry}' is a command, and commands are forbidden by --allow-pipes=false")
    command = Command(entry)
    try:
        command.stages = () if allowed else tuple(_stages(entry.rstrip()))
    except InputError as error:
        raise InputError(f"'{entry}' is not run, as {error}; if you trust it, give --allow-pipes=true") from None
    return command


@contextlib.contextmanager
def run(name: str, reading: bool) -> Iterator[BinaryIO]:
    """The output of `command |`, or the input of `| command`."""
    import signal
    import subprocess

    text = name.rstrip()[:-1] if reading else name[1:]
    if reading:
        _mark_inputs(text)
    processes: list[subprocess.Popen[bytes]] = []
    if stages := getattr(name, "stages", ()):
        for words, quiet in stages:
            before = processes[-1].stdout if processes else None
            with before or contextlib.nullcontext():  # Closing our end lets a program see that its reader is gone.
                stdin, stderr = before or subprocess.DEVNULL, subprocess.DEVNULL if quiet else None
                processes.append(subprocess.Popen(words, stdin=stdin, stdout=subprocess.PIPE, stderr=stderr))
    else:
        ends: dict[str, Any] = {"stdout" if reading else "stdin": subprocess.PIPE}
        processes.append(subprocess.Popen(text, shell=True, **ends))
    stream = cast(BinaryIO, processes[-1].stdout or processes[-1].stdin)
    try:
        yield stream
    finally:
        with contextlib.suppress(BrokenPipeError):
            stream.close()
        statuses = [process.wait() for process in processes]
        status = statuses[-1]  # As in a shell, that of a pipeline is its last program's.
        # SIGPIPE only means that we stopped reading. Any other failure is reported, in place of the cut-off data.
        stopped_early = (-signal.SIGPIPE, 128 + signal.SIGPIPE) if reading else ()
        if status not in (0, *stopped_early):
            raise InputError(f"the command '{text.strip()}' failed with status {status}")


def _stages(entry: str) -> Iterator[Stage]:
    """The programs of an entry that ends in `|`. Its `< FILE` becomes a `cat FILE` before the program."""
    import shlex

    if rest := re.sub(rf"\A(?:{_TOKEN})*+", "", entry).strip():
        raise InputError(f"'{rest[0]}' needs a shell")
    words: list[str] = []
    quiet = False
    tokens = iter(re.findall(_TOKEN, entry))
    for token in tokens:
        if token == "<":
            yield _stage(["cat", *shlex.split(next(tokens, ""))])
        elif token.startswith("2>"):
            quiet = True
        elif token == "|":
            yield _stage(words, quiet)
            words, quiet = [], False
        else:
            words += shlex.split(token)
    if words or token != "|":
        raise InputError("its last | is part of a word")


def _stage(words: list[str], quiet: bool = False) -> Stage:
    """The program is the installed one of that name. A folder in front of it is ignored: it may be the stranger's."""
    from pyasr.io.audio_programs import find_program, safe_arguments

    if not words:
        raise InputError("a | has no program before it")
    folder, name = os.path.split(words[0])
    arguments = safe_arguments(name, words[1:])
    if folder and not os.path.isabs(folder):
        raise InputError(f"{words[0]} is not an installed program")
    if not (program := find_program(name)):
        raise InputError(f"{name} is not on PATH; install it, or add its folder to PATH")
    return Stage([program, *arguments], quiet)


def _mark_inputs(command: str) -> None:
    """What the command reads, we read: `a.ark`, `ark:a.ark` or `--option=a.ark`."""
    import shlex

    with contextlib.suppress(ValueError):
        words = shlex.shlex(command, posix=True, punctuation_chars=True)
        words.whitespace_split = True
        for word in words:
            for file in (word, word.partition(":")[2], word.partition("=")[2]):
                mark_input(file)
