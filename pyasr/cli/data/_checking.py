"""What the tools that check a user's corpus share: their options, and the report."""

import sys

from pyasr.cli.command import advisable, option, options
from pyasr.cli.data._vocabulary import vocabulary_options
from pyasr.cli.options import channel_option, encoding_option, pipes_option, speaker_characters_option
from pyasr.corpus.problems import Problems
from pyasr.errors import InputError

transcript_options = options(
    option("--text-column", None, "The column of a table that has the transcripts: its heading, or its number from 1."),
    option("--tier", None, "The tiers that hold speech: names or patterns such as 'tx@*', separated by commas."),
    option("--speaker-labels", True, "Take a name at the start of a line of plain text or subtitles for its speaker."),
    speaker_characters_option,
)
"""Like the options for the encoding and the channel, these fill the fields of `Reading`."""
checking_options = options(
    vocabulary_options,
    transcript_options,
    encoding_option,
    channel_option,
    pipes_option,
    option("--max-shown", 10, "How many cases of each problem to print.", minimum=0),
)


def report(problems: Problems, max_shown: int, brief: bool = False) -> None:
    """Print every kind of problem, and then fail if any is an error. With `brief`, a kind of note is one line."""
    for line in problems.lines(max_shown, brief and not problems.errors):
        print(advisable(line), file=sys.stderr)
    if problems.errors:
        raise InputError("\n".join(problems.errors))
