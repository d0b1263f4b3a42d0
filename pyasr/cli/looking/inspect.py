"""The inspect tool."""

import unicodedata

from pyasr.cli.command import option, tool
from pyasr.errors import InputError
from pyasr.io.tables import TableWriter
from pyasr.report.inspection import read_contents, summary_lines


@tool
@option("--key", None, "Print this entry of a table in full, as text.")
@option("--entries", 5, "How many of a table's entries to list.", minimum=0)
def main(file: str, *, key: str | None, entries: int) -> None:
    """Say what a file holds, and summarise it.

    FILE may be an archive or a script file of any kind, a matrix, a vector, a model, a tree, a topology, a graph, a
    lattice or statistics: binary or text, compressed or not. Its content decides, and all of it is read and checked.

    Example:
      inspect exp/tri/ali.1.gz
      inspect --key=fash-an251-b data/train/feats.scp
    """
    key = unicodedata.normalize("NFC", key) if key else None
    contents = read_contents(file, key)
    if key is None:
        print(f"{file}: " + "\n".join(summary_lines(contents, entries)))
    elif not contents.reading.container:
        raise InputError(f"{file} is {contents.reading.kind.name}, which has no keys; leave out --key")
    elif contents.wanted is None:
        raise InputError(f"{file} has no entry '{key}'; its first is '{contents.facts[0][0]}'")
    else:
        with TableWriter("ark,t:-", contents.reading.kind.codec) as out:
            out.write(key, contents.wanted)
