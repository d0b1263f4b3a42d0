"""The larger language models of a model folder, which take the place of its graph's in the lattices."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from pyasr.io.fst import Fst
from pyasr.io.symbols import Symbols
from pyasr.lattice.compact import Lattice
from pyasr.lattice.rescore import UNKNOWN_COST, GrammarScorer, rescore
from pyasr.lattice.sweep import Weights
from pyasr.lm.compiled import read_compiled
from pyasr.lm.query import NgramScorer
from pyasr.nnet.extra import need_extra
from pyasr.rnnlm.options import BEAM, WEIGHT
from pyasr.rnnlm.rescore import Interpolation, TreeCosts
from pyasr.system.description import known
from pyasr.system.folder import SystemFolder

NGRAM = "rescore.lm"
RNNLM = "rescore.nnet"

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


def load_rnnlm(path: Path) -> tuple[list[str], TreeCosts]:
    """The words of a recurrent language model, and what scores them."""
    need_extra()
    from pyasr.nnet.hardware import find_hardware
    from pyasr.rnnlm.network import read_rnnlm

    model = read_rnnlm(path)
    return model.words, functools.partial(model.costs, hardware=find_hardware())


def _load_interpolation(folder: SystemFolder, _: Fst, words: Symbols, added_costs: Mapping[int, float]) -> Rescore:
    first = folder.system.rescoring[0]
    if first.kind != "ngram":
        raise folder.damaged("its recurrent language model has no n-gram to follow")
    ngram = NgramScorer(read_compiled(folder.path / NGRAM), words, UNKNOWN_COST, added_costs)
    model = Interpolation(ngram, *load_rnnlm(folder.path / RNNLM), words, WEIGHT)
    scales = Weights(first.lm_weight, first.word_ins_penalty).scales
    return lambda lattice: model.rescore(lattice, lattice.costs(scales), BEAM)


RESCORERS = {"ngram": _load_ngram, "rnnlm": _load_interpolation}
"""By `kind`, in the list `search.rescoring` of model.json."""
