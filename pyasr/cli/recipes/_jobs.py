"""A job: a pipeline of commands, and the log that records how it ended."""

import itertools
import shlex
from dataclasses import dataclass
from pathlib import Path

NUMBER, PIPE = "%JOB", "|"
FINISHED, FAILED = "# finished in", "# failed:"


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


def make_jobs(count: int, log: str, words: list[str]) -> list[Job]:
    """Jobs 1 to `count`, each with its number in place of %JOB. A word that is just | makes a pipe."""
    commands = [list(group) for is_pipe, group in itertools.groupby(words, PIPE.__eq__) if not is_pipe]
    return [
        Job(
            number,
            Path(log.replace(NUMBER, str(number))),
            [[word.replace(NUMBER, str(number)) for word in command] for command in commands],
        )
        for number in range(1, count + 1)
    ]
