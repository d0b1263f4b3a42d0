"""The larger language models of a model folder, which take the place of its graph's in the lattices."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from pyasr.io.facts import LETTER_BONUS
from pyasr.io.fst import FST, Fst
from pyasr.io.identity_lists import read_facts
from pyasr.io.mapped import check_mapping
from pyasr.io.symbols import Symbols
from pyasr.lattice.compact import Lattice, Scales, Weights
from pyasr.lattice.rescore import UNKNOWN_COST, GrammarScorer, rescore
from pyasr.lm.compiled import read_compiled
from pyasr.lm.query import NgramScorer
from pyasr.model_folder.folder import LETTER_LM, NGRAM, RNNLM
from pyasr.system.description import known
from pyasr.system.folder import SystemFolder

Rescore = Callable[[Lattice], Lattice]


@dataclass(frozen=True)
class Rescorer:
    """`weights` are those for the lattices that `rescore` gives."""

    rescore: Rescore
    weights: Weights


@dataclass(frozen=True)
class GraphLanguage:
    """The language of the graph whose lattices are rescored, in a model folder.

    `extended_grammar` is G where a user added words to it, and `added_costs` has those words, which keep those costs.
    """

    folder: SystemFolder
    words: Symbols
    extended_grammar: Fst | None = None
    added_costs: Mapping[int, float] = field(default_factory=dict)

    @functools.cached_property
    def ngram(self) -> NgramScorer:
        """The larger n-gram model, which the recurrent one needs too."""
        return NgramScorer(read_compiled(self.folder.path / NGRAM), self.words, UNKNOWN_COST, self.added_costs)


def load_rescorers(language: GraphLanguage) -> list[Rescorer]:
    return [
        Rescorer(
            known(RESCORERS, entry.kind, "rescoring model")(language), Weights(entry.lm_weight, entry.word_ins_penalty)
        )
        for entry in language.folder.system.rescoring
    ]


def _load_ngram(language: GraphLanguage) -> Rescore:
    old, new = GrammarScorer(language.extended_grammar or language.folder.read("G.fst", FST)), language.ngram

    def exchange_costs(lattice: Lattice) -> Lattice:
        check_mapping(new.lm.costs, language.folder.path / NGRAM)
        return rescore(lattice, old, new)

    return exchange_costs


def _load_interpolation(language: GraphLanguage) -> Rescore:
    from pyasr.neural.rnnlm.network import RnnlmScorer, read_rnnlm
    from pyasr.neural.rnnlm.options import BEAM, WEIGHT
    from pyasr.neural.rnnlm.rescore import Interpolation
    from pyasr.neural.session import Runtime

    folder = language.folder
    first = folder.system.rescoring[0]
    if first.kind != "ngram":
        raise folder.damaged("its recurrent language model has no n-gram to follow")
    network = read_rnnlm(folder.path / RNNLM)
    costs = RnnlmScorer(network, Runtime(precision=folder.system.search.precision)).costs
    model = Interpolation(language.ngram, network.words, costs, language.words, WEIGHT)
    scales = Weights(first.lm_weight, first.word_ins_penalty).scales
    return lambda lattice: model.rescore(lattice, lattice.costs(scales), BEAM)


def _load_letters(language: GraphLanguage) -> Rescore:
    from pyasr.neural.rnnlm.letters import LetterInterpolation, read_letter_lm

    folder, search = language.folder, language.folder.system.search
    grammar, bonus = folder.read("G.fst", FST), read_facts(folder.path / "G.fst").get(LETTER_BONUS, 0.0)
    model = LetterInterpolation(
        read_letter_lm(folder.path / LETTER_LM), grammar, bonus, language.words, language.added_costs
    )
    scales = Scales(search.acoustic_scale, 1.0, search.search_ins_penalty)
    return lambda lattice: model.rescore(lattice, lattice.costs(scales), search.lattice_beam)


RESCORERS = {"ngram": _load_ngram, "rnnlm": _load_interpolation, "letters": _load_letters}
"""By `kind`, in the list `search.rescoring` of model.json."""
