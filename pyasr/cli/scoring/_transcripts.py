"""What the tools that score transcripts share."""

from collections.abc import Collection

from pyasr.cli.command import option, options
from pyasr.cli.options import encoding_option
from pyasr.errors import InputError
from pyasr.scoring.transcripts import MODES, read_transcripts

transcript_options = options(
    option("--mode", "strict", "A missing hypothesis is an error, is left out, or counts as empty.", choices=MODES),
    option("--characters", False, "Score characters, with the spaces between words."),
    option("--utt2spk", None, "Each utterance's speaker, to show errors by speaker."),
    encoding_option,
)


def read_speakers(utt2spk: str, keys: Collection[str], encoding: str | None) -> dict[str, str]:
    """The speakers of the utterances `keys`."""
    table = read_transcripts(utt2spk, encoding)
    for key in keys:
        if len(table.get(key, ())) != 1:
            raise InputError(f"{utt2spk} has no line '{key} SPEAKER'; every scored utterance needs one")
    return {key: table[key][0] for key in keys}
