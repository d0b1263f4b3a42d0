"""Finding the recording that an entry of a wav.scp means."""

import os
import unicodedata
from pathlib import Path

from pyasr.errors import InputError
from pyasr.io.commands import entry_command
from pyasr.io.streams import Source, is_pipe, split_offset
from pyasr.io.text import read_lines


def locate_audio(entry: str, script: Source) -> Source:
    """The source that an entry of the wav.scp file `script` means.

    A relative path is tried against the current folder, the script's folder, and the two above that. Kaldi's recipes
    run two above data/train. A command that may not run is an InputError.
    """
    if is_pipe(entry):
        try:
            return entry_command(entry)
        except InputError as error:
            raise InputError(f"{_place_of(entry, script)}: {error}") from None
    if not entry:
        raise InputError(f"{script}: expected an audio file after the id")
    bases = ["", *map(str, Path(os.path.abspath(script)).parents[:3])]
    spellings = [entry, entry.strip("\"'"), *(unicodedata.normalize(form, entry) for form in ("NFC", "NFD"))]
    for spelling in dict.fromkeys(spellings):
        for base in bases:
            candidate = os.path.join(base, spelling)
            path, _ = split_offset(candidate)
            if os.path.exists(path):
                return Path(path) if path == candidate else candidate
    return Path(entry)


def _place_of(entry: str, script: Source) -> str:
    """The script file, and the line that has `entry` if the file can be read again."""
    lines = read_lines(Path(script), "latin-1", verbatim=True) if os.path.isfile(script) else ()
    return next((f"{script}, line {n}" for n, line in lines if line.split(maxsplit=1)[1:] == [entry]), str(script))
