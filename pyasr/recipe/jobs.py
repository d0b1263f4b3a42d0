"""A job: a pipeline of commands, and the log that records how it ended."""

import itertools
import os
import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

NUMBER, PIPE = "%JOB", "|"
FINISHED, FAILED = "# finished in", "# failed:"
_CPU = re.compile(rf"^{FINISHED} .*; ([0-9.]+) s of CPU.*\n\Z".encode(), re.MULTILINE)


@dataclass(frozen=True)
class Job:
    number: int
    log: Path
    commands: list[list[str]]

    def shell_form(self) -> str:
        """The pipeline as it would be typed."""
        return " | ".join(map(shlex.join, self.commands))

    def last_lines(self, count: int) -> list[str]:
        return self.log.read_text("utf-8", "replace").splitlines()[-count:] if self.log.exists() else []

    def has_finished(self) -> bool:
        return any(line.startswith(FINISHED) for line in self.last_lines(1))

    def has_failed(self) -> bool:
        return any(line.startswith(FAILED) for line in self.last_lines(1))

    def write(self, line: str) -> None:
        """Add a line to the log."""
        with open(self.log, "a", encoding="utf-8", errors="surrogateescape") as file:
            print(line, file=file)


def cpu_seconds(folders: Iterable[Path]) -> float | None:
    """What the jobs with logs in these folders' log/ took. It is not known if any of them ran on a cluster."""
    found = [_CPU.search(log.read_bytes()) for folder in folders for log in folder.glob("log/*.log")]
    return sum(float(one[1]) for one in found if one) if all(found) else None


def numbered(word: str, number: int) -> str:
    """`word` with the number in place of each %JOB, but for those in the name of a file or folder that exists."""

    def replacement(found: re.Match[str]) -> str:
        # A path may follow `--option=` or `ark:`, and `ark,scp:` takes two with a comma between.
        starts = [0, *(mark.end() for mark in re.finditer("[=:,]", word[: found.start()]))]
        ends = [found.end() + mark.start() for mark in re.finditer("[/,]|$", word[found.end() :])]
        is_literal = any(os.path.lexists(word[start:end]) for start in starts for end in ends)
        return NUMBER if is_literal else str(number)

    return re.sub(NUMBER, replacement, word)


def make_jobs(count: int, log: str, words: list[str]) -> list[Job]:
    """Jobs 1 to `count`, each with its number in place of %JOB. A word that is just | makes a pipe."""
    commands = [list(group) for is_pipe, group in itertools.groupby(words, PIPE.__eq__) if not is_pipe]
    return [
        Job(
            number,
            Path(numbered(log, number)),
            [[numbered(word, number) for word in command] for command in commands],
        )
        for number in range(1, count + 1)
    ]
