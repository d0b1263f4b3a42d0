"""The copy-int-vector tool."""

from pyasr.cli.command import tool
from pyasr.cli.tally import Tally
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.tables import TableWriter, read_table


@tool
def main(rspec: str, wspec: str) -> None:
    """Copy a table of integer sequences, such as alignments.

    Example:
      copy-int-vector ark:exp/tri/ali.1.gz ark,t:- | head
    """
    with TableWriter(wspec, INT_VECTOR) as out, Tally("copied", "sequences") as tally:
        for key, values in tally.over(read_table(rspec, INT_VECTOR)):
            out.write(key, values)
