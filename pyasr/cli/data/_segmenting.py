"""The options of the tools that cut long recordings."""

from pyasr.cli.command import option, options

segmenting_options = options(
    option("--max-seconds", 40.0, "An utterance that lasts longer is a long one, to be cut.", minimum=0),
    option("--num-threads", 1, "Recordings to align at a time.", minimum=1, maximum=256),
)
