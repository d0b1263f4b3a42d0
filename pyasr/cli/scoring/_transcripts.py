"""The options of tools that score transcripts."""

from pyasr.cli.command import encoding_option, option, options
from pyasr.scoring.transcripts import MODES

transcript_options = options(
    option("--mode", "strict", "A missing hypothesis is an error, is left out, or counts as empty.", choices=MODES),
    option("--characters", False, "Score characters, with the spaces between words."),
    encoding_option,
)
