"""The options of tools that read a sentence on each line."""

from pyasr.cli.command import option, options
from pyasr.cli.options import encoding_option

text_options = options(
    option("--has-ids", False, "Each line starts with an utterance id, as in a data directory's text."),
    encoding_option,
)
