"""The larger language models of a model folder, which take the place of its graph's in the lattices."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from pyasr.io.fst import Fst
from pyasr.io.symbols import Symbols
from pyasr.lattice.compact import Lattice
from pyasr.lattice.rescore import UNKNOWN_COST, GrammarScorer, rescore
from pyasr.lattice.sweep import Weights
from pyasr.lm.compiled import read_compiled
from pyasr.lm.query import NgramScorer
from pyasr.system.description import known
from pyasr.system.folder import SystemFolder

NGRAM = "rescore.lm"

Rescore = Callable[[Lattice], Lattice]


@dataclass(frozen=True)
class Rescorer:
    """`weights` are those for the lattices that `rescore` gives."""

    rescore: Rescore
    weights: Weights


def load_rescorers(
    folder: SystemFolder, grammar: Fst, words: Symbols, added_costs: Mapping[int, float]
) -> list[Rescorer]:
    """For a graph of `grammar`. `added_costs` has the words that a user added to that, which keep those costs."""
    return [
        Rescorer(
            known(RESCORERS, entry.kind, "rescoring model")(folder, grammar, words, added_costs),
            Weights(entry.lm_weight, entry.word_ins_penalty),
        )
        for entry in folder.system.rescoring
    ]


def _load_ngram(folder: SystemFolder, grammar: Fst, words: Symbols, added_costs: Mapping[int, float]) -> Rescore:
    old, new = GrammarScorer(grammar), NgramScorer(read_compiled(folder.path / NGRAM), words, UNKNOWN_COST, added_costs)
    return lambda lattice: rescore(lattice, old, new)


RESCORERS = {"ngram": _load_ngram}
"""By `kind`, in the list `search.rescoring` of model.json."""
