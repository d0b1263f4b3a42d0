"""Say what a file or a folder holds, and summarise it.

FILE may be an archive or a script file of any kind, a matrix, a vector, a model, a tree, a topology, a graph, a
lattice or statistics: binary or text, compressed or not. Its content decides, and all of it is read and checked.
It may also be a model folder, a stage of training, a data or lang directory, a graph folder or a decode folder.

Text forms do not name their type, so rows of 1, 2, 4 or 5 numbers may be taken for an FST. Write ark:FILE if they are a
table. Transcripts, lexicons and ARPA files are refused.

Example:
  inspect exp/tri/ali.1.gz
  inspect --key=fash-an251-b data/train/feats.scp
"""

import os
import unicodedata
from pathlib import Path

from pyasr.cli.command import option, tool
from pyasr.errors import InputError
from pyasr.io.tables import TableWriter
from pyasr.model_folder.built_in import find_model
from pyasr.report.folders import describe_folder
from pyasr.report.inspection import read_contents, summary_lines


@tool
@option("--key", None, "Print this entry of a table in full, as text.")
@option("--entries", 5, "How many of a table's entries to list.", minimum=0)
def main(file: str, *, key: str | None, entries: int) -> None:
    folder = file if os.path.exists(file) or not file else find_model(Path(file))
    if os.path.isdir(folder):
        if key:
            raise InputError(f"{file} is a folder, which has no keys; name a table in it, or leave out --key")
        kind, rows = describe_folder(Path(folder))
        width = max((len(name) for name, _ in rows), default=0)
        print(f"{file}: {kind}", *(f"  {name:{width}}  {value}" for name, value in rows), sep="\n")
        return
    key = unicodedata.normalize("NFC", key) if key else None
    contents = read_contents(file, key)
    if key is None:
        print(f"{file}: " + "\n".join(summary_lines(contents, entries)))
    elif not contents.interpretation.container:
        raise InputError(f"{file} is {contents.interpretation.kind.name}, which has no keys; leave out --key")
    elif contents.wanted is None:
        raise InputError(f"{file} has no entry '{key}'; its first is '{contents.facts[0][0]}'")
    else:
        with TableWriter("ark,t:-", contents.interpretation.kind.codec) as out:
            out.write(key, contents.wanted)
