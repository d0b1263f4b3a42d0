"""Write a small FST for Graphviz, much as OpenFst's fstdraw does.

An arc is labelled input:output/cost, without a cost of 0. With --model the inputs are transition ids, as in HCLG or
a training graph, and are shown as their phone and HMM state.

Example:
  draw-fst --isymbols=data/lang/words.txt --osymbols=data/lang/words.txt data/lang/G.fst | dot -Tsvg > G.svg
  draw-fst --model=final.mdl --isymbols=graph/phones.txt --osymbols=graph/words.txt graph/HCLG.fst > HCLG.dot
"""

import numpy as np

from pyasr.cli.command import option, tool
from pyasr.cli.matching import ModelFile
from pyasr.cli.tally import about
from pyasr.errors import InputError
from pyasr.io.fst import FST
from pyasr.io.objects import read_object
from pyasr.io.symbols import read_symbols
from pyasr.io.text import write_lines
from pyasr.report.dot import fst_dot

_MOST_ARCS = 500


@tool
@option("--isymbols", None, "The names of the input labels; with --model, phones.txt.")
@option("--osymbols", None, "The names of the output labels.")
@option("--model", None, "The model whose transition ids the input labels are.")
def main(fst: str, *, isymbols: str | None, osymbols: str | None, model: str | None) -> None:
    owner = ModelFile.read(model) if model else None
    graph = read_object(fst, FST)
    if len(graph.arcs) > _MOST_ARCS:
        raise InputError(f"{fst} has {len(graph.arcs):,} arcs, and a picture can show {_MOST_ARCS}; use fewer words")
    inputs, outputs = graph.arcs["ilabel"], graph.arcs["olabel"]
    if owner:
        with about(fst):
            ids = owner.transitions.checked(inputs, allow_epsilon=True)
        phones, states = _names(owner.transitions.ids.phone[ids], isymbols), owner.transitions.ids.hmm_state[ids]
        names = [f"{phone}.{state}" if id else "" for id, phone, state in zip(ids, phones, states, strict=True)]
    else:
        names = _names(inputs, isymbols)
    write_lines("-", list(fst_dot(graph, names, _names(outputs, osymbols))))


def _names(labels: np.ndarray, table: str | None) -> list[str]:
    """Epsilon has an empty one."""
    labels = labels.clip(0)
    names = read_symbols(table).spell(labels.tolist()) if table else map(str, labels)
    return [name if label else "" for label, name in zip(labels, names, strict=True)]
