"""What the tools that use a recurrent language model share."""

from pathlib import Path
from typing import Any

from pyasr.cli.command import option, options, take
from pyasr.cli.nnet._hardware import runtime_options
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import about
from pyasr.io.symbols import Symbols
from pyasr.lattice.rescore import UNKNOWN_COST
from pyasr.lm.compiled import CompiledLm
from pyasr.lm.query import NgramScorer
from pyasr.neural.rnnlm.network import RnnlmScorer, read_rnnlm
from pyasr.neural.rnnlm.options import WEIGHT
from pyasr.neural.rnnlm.rescore import Interpolation
from pyasr.neural.session import Runtime

rnnlm_options = options(
    option("--rnnlm-weight", WEIGHT, "The recurrent model's share of a word's probability.", minimum=0, maximum=1),
    runtime_options,
    encoding_option,
)


def interpolation(ngram: CompiledLm, rnnlm: str, symbols: Symbols, settings: dict[str, Any]) -> Interpolation:
    model = read_rnnlm(Path(rnnlm))
    scorer, costs = NgramScorer(ngram, symbols, UNKNOWN_COST), RnnlmScorer(model, take(Runtime, settings)).costs
    with about(rnnlm):
        return Interpolation(scorer, model.words, costs, symbols, settings["rnnlm_weight"])
