"""What the tools that check a user's corpus share: options, the lexicon, and the report."""

import dataclasses
import sys
from pathlib import Path

from pyasr.cli.command import option, options
from pyasr.cli.options import channel_option, encoding_option, pipes_option
from pyasr.data.normalize import UNKNOWN, normalize_word
from pyasr.data.problems import Problems
from pyasr.errors import InputError
from pyasr.lang.lexicon import Pronunciation, read_lexicon

checking_options = options(
    option("--lexicon", None, "Lines of 'word phone...'. Without one, each letter is a phone."),
    encoding_option,
    channel_option,
    pipes_option,
    option("--normalize", True, "Ignore case, punctuation and remarks such as [noise]."),
    option("--max-shown", 10, "How many cases of each problem to print.", minimum=0),
)


def load_lexicon(
    file: str | None, encoding: str | None, normalize: bool, problems: Problems
) -> list[Pronunciation] | None:
    """A user's lexicon, spelled as transcripts are; or None if there is none, or it has an error."""
    if not file:
        return None
    with problems.catching():
        entries = read_lexicon(Path(file), encoding)
        if not normalize:
            return entries
        respelled: dict[tuple[str, tuple[str, ...]], Pronunciation] = {}
        for entry in entries:
            if not (word := normalize_word(entry.word)):
                problems.remark("lexicon entries that are not one word, and are left out", entry.word)
            elif word != UNKNOWN:
                respelled.setdefault((word, entry.phones), dataclasses.replace(entry, word=word))
        if not respelled:
            raise InputError(f"{file} has no words but for punctuation and remarks; try --normalize=false")
        return list(respelled.values())
    return None


def phone_counts(lexicon: list[Pronunciation] | None) -> dict[str, int] | None:
    """The length of each word's shortest pronunciation."""
    if lexicon is None:
        return None
    return {entry.word: len(entry.phones) for entry in sorted(lexicon, key=lambda entry: -len(entry.phones))}


def report(problems: Problems, max_shown: int) -> None:
    """Print every kind of problem, and then fail if any is an error."""
    for line in problems.lines(max_shown):
        print(line, file=sys.stderr)
    if problems.errors:
        raise InputError("\n".join(problems.errors))
