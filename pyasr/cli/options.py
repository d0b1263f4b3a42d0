"""Options that tools of several families have, so that each is named and explained once."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import click

from pyasr.cli.command import option, options
from pyasr.errors import InputError

binary_option = option("--binary", True, "Write the binary form, not text.")
encoding_option = option("--encoding", None, "Code page of text files that are not Unicode, such as cp1252.")
nj_option = option(
    "--nj", 0, "Threads to use; 0 is one for each core. The result is the same for any number.", minimum=0, maximum=1024
)
channel_option = option("--channel", -1, "Channel to use, from 0; -1 is the mean of all.", minimum=-1)
pipes_option = option(
    "--allow-pipes",
    None,
    "Give any command in a wav.scp to the shell, or run none. By default only known audio programs run.",
    type=click.BOOL,
    metavar="true|false",
)
"""For a tool that opens recordings. `pyasr.io.commands` gets its value, and the tool's function does not."""
speaker_characters_option = option(
    "--speaker-characters", None, "A file's name starts with its speaker's: this many characters, or up to _ or -."
)
utterance_options = options(
    option("--segments", None, "File of 'utterance recording start end', in seconds; an end of -1 is the end."),
    channel_option,
    pipes_option,
)
"""How to read the utterances of a table of recordings."""
occupancies_option = option("--write-occs", None, "Write the occupancy of each pdf to this file.")
update_flags_option = option("--update-flags", "mvwt", "What to update: means, variances, weights, transitions.")


def max_skipped_option(default: float) -> Any:
    return option(
        "--max-skipped", default, "Fail if more than this share of the utterances is skipped.", minimum=0, maximum=1
    )


def field_options(*kinds: Any, wanted: Callable[[str], bool] = bool) -> Any:
    """An option for each `wanted` field that is made with `setting`. An instance of a dataclass sets the defaults."""
    made = []
    for kind in kinds:
        for field in (field for field in dataclasses.fields(kind) if field.metadata and wanted(field.name)):
            name, help, choices = f"--{field.name.replace('_', '-')}", field.metadata["help"], field.metadata["choices"]
            least, most = (None if limit == math.inf else limit for limit in field.metadata["within"] or (None, None))
            made.append(option(name, getattr(kind, field.name), help, choices=choices, minimum=least, maximum=most))
    return options(*made)


def parse_update_flags(text: str) -> set[str]:
    """The letters of `update_flags_option`. Kaldi's `a` is all of them."""
    flags = set(text.replace("a", "mvwt"))
    if flags - set("mvwt"):
        raise InputError(f"--update-flags={text}: use the letters m, v, w and t")
    return flags
