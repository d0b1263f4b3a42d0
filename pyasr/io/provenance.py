"""What belongs together: checking a command's inputs against each other, and passing on what they were made with.

Numbers in a file mean something only beside a tree, a table of words or phones, a chain of features, a frame shift or
the weights of a decode. These are the file's facts, and its codec says which of them it `carries`. Reading and writing
do the rest for each file that the command line names: an input that disagrees with an earlier one is refused, and an
output goes on record with what the inputs say. A tool speaks up only to change a fact, or to mix two values on purpose.

Outside a command nothing is checked or recorded.
"""

import contextlib
import os
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from pyasr.io.facts import check_agreement, merged
from pyasr.io.identity_lists import Facts, read_facts, write_facts
from pyasr.io.pipe_facts import receive_facts, send_facts
from pyasr.io.streams import Source, is_pipe, split_offset

# Kaldi's ways to read and write compressed files, which pass the data on as it is.
_READS_FILES = re.compile(r"\s*(?:cat|zcat|gunzip -c|gzip -(?:dc|cd))\s+([^|;&<>$`'\"]+)\|\s*")
_WRITES_FILE = re.compile(r"\|\s*(?:cat|gzip(?: -\w+)*)\s*>\s*([^\s|;&<>$`'\"]+)\s*")


@dataclass
class _Command:
    """`followed` has the names whose facts count. `inputs` has the facts of each file that was read.

    `by_specifier` has them for each argument, which may stand for several files. The inputs may disagree in the facts
    that are `mixed`, and `declared` gives those that the tool itself sets.
    """

    followed: set[str] = field(default_factory=set)
    inputs: list[tuple[str, Facts]] = field(default_factory=list)
    by_specifier: dict[str, Facts] = field(default_factory=dict)
    mixed: set[str] = field(default_factory=set)
    declared: dict[str, Callable[[], Any]] = field(default_factory=dict)


_commands: list[_Command] = []


@contextlib.contextmanager
def following(arguments: Iterable[str]) -> Iterator[None]:
    """Treat the block as one command, which follows the files and specifiers among its `arguments`."""
    _commands.append(_Command(set(arguments)))
    try:
        yield
    finally:
        _commands.pop()


def follow(*names: Source) -> None:
    """Also follow these files, such as those of a folder that the command line names."""
    _command().followed.update(map(str, names))


def add_input(name: Source, facts: Facts) -> None:
    """Count facts that are known from a file's content, and refuse them if they disagree with an earlier input's."""
    command = _command()
    if facts := {fact: value for fact, value in facts.items() if value is not None}:
        for other, known in command.inputs:
            check_agreement(str(name), facts, other, {fact: known[fact] for fact in known.keys() - command.mixed})
        if all(known != facts for _, known in command.inputs):
            command.inputs.append((str(name), facts))


def allow_mixed(*facts: str) -> None:
    """Let the inputs disagree in these. Outputs then carry only a value that the tool declares."""
    _command().mixed.update(facts)


def declare(**facts: Any) -> None:
    """Set facts of the outputs. None means that one is not known."""
    _command().declared.update({fact: lambda value=value: value for fact, value in facts.items()})


def derive(fact: str, specifier: Source, change: Callable[[Any], Any] = lambda value: value) -> None:
    """Give the outputs a fact of this one input, after `change`. That gets None if the fact is not known."""
    _command().declared[fact] = lambda: change(input_facts(specifier).get(fact))


def input_facts(specifier: Source) -> Facts:
    """Those of an input that has been opened."""
    return _command().by_specifier.get(str(specifier), {})


def output_facts(carried: Collection[str]) -> Facts:
    command, facts = _command(), {}
    for fact in carried:
        if fact in command.declared:
            facts[fact] = command.declared[fact]()
        elif fact not in command.mixed:
            facts[fact] = merged(fact, [known[fact] for _, known in command.inputs if fact in known])
    return {fact: value for fact, value in facts.items() if value}


def is_followed(specifier: Source) -> bool:
    return str(specifier) in _command().followed


def opened(specifier: Source, name: Source, carried: Collection[str], stream: IO[bytes] | None = None) -> None:
    """For readers: `name` holds all or part of the input `specifier`. A `stream` has had its first byte peeked at."""
    if not (carried and is_followed(specifier)):
        return
    own = _command().by_specifier.setdefault(str(specifier), {})
    for place, recorded in _records(name, stream):
        facts = {fact: recorded[fact] for fact in carried if fact in recorded}
        add_input(place, facts)
        own.update(facts)


@contextlib.contextmanager
def recording(specifier: Source, name: Source, carried: Collection[str]) -> Iterator[Callable[[IO[bytes]], None]]:
    """For writers, around the opening and closing of `name`. Call what it yields with the stream, before any byte."""
    if not (carried and is_followed(specifier)):
        yield lambda stream: None
        return
    file = _WRITES_FILE.fullmatch(str(name))
    is_stream = name == "-" or (str(name).startswith(("|", "/dev/")) and not file)

    def begin(stream: IO[bytes]) -> None:
        if is_stream and (descriptor := _descriptor(stream)) is not None:
            send_facts(descriptor, output_facts(carried))

    yield begin
    path = f"/dev/fd/{_descriptor(sys.stdout)}" if name == "-" else name  # The shell may have sent it to a file.
    write_facts(Path(file[1] if file else path), output_facts(carried))


def files_behind(name: Source) -> list[Path]:
    """The files that reading `name` gives the content of: itself, or those in a command such as `gunzip -c FILE |`."""
    if is_pipe(name):
        import glob

        command = _READS_FILES.fullmatch(str(name))
        return [Path(file) for word in command[1].split() for file in sorted(glob.glob(word))] if command else []
    return [] if name == "-" else [Path(split_offset(name)[0] if isinstance(name, str) else name)]


def _records(name: Source, stream: IO[bytes] | None) -> Iterator[tuple[str, Facts]]:
    """What to call each source of `name` in a message, and its facts."""
    files = files_behind(name)
    if files and all(map(os.path.isfile, files)):
        yield from ((str(file), read_facts(file)) for file in files)
    elif (descriptor := _descriptor(sys.stdin if name == "-" else stream)) is not None:
        facts = receive_facts(descriptor) or read_facts(Path(f"/dev/fd/{descriptor}"))
        yield "the standard input" if name == "-" else f"'{name}'", facts


def _descriptor(stream: IO[Any] | None) -> int | None:
    with contextlib.suppress(OSError, ValueError):
        return stream.fileno() if stream else None
    return None


def _command() -> _Command:
    return _commands[-1] if _commands else _Command()
