"""The options of tools that read a sentence on each line."""

from pyasr.cli.command import encoding_option, option, options

text_options = options(
    option("--has-ids", False, "Each line starts with an utterance id, as in a data directory's text."),
    encoding_option,
)
