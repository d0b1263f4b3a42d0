"""Train a network from nnet-train further, to tell each transcript from its rivals in a lattice.

The alignments and the lattices have the transition ids of MODEL. The lattices come from decoding the same speech
with NNET-IN and a weak language model, as steps/make_denlats.sh does. They are all held in memory.

Example:
  nnet-train-sequence --silence-phones=1:2:3 final.mdl final.nnet feats.ark ali.1.gz lat.1.gz smbr.nnet
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pyasr.cli.command import option, take, tool
from pyasr.cli.matching import ModelFile
from pyasr.cli.nnet._hardware import start_torch
from pyasr.cli.nnet._networks import open_network
from pyasr.cli.nnet._training import labelled_utterances, run_options, store_and_hold_out, train
from pyasr.cli.options import field_options
from pyasr.errors import InputError
from pyasr.io.symbols import parse_ints
from pyasr.io.tables import TableLookup
from pyasr.lattice.compact import Lattice
from pyasr.lattice.criteria import Pairs
from pyasr.lattice.formats import LATTICE
from pyasr.neural.training.sequence.options import SequenceOptions


@tool
@field_options(SequenceOptions)
@option("--silence-phones", "", "Phone ids of silence and noise, as in 1:2:3.")
@run_options
def main(
    model: str, nnet_in: str, feats_rspec: str, ali_rspec: str, lat_rspec: str, nnet_out: str, **settings: Any
) -> None:
    silences = parse_ints(settings["silence_phones"], "--silence-phones")
    options = take(SequenceOptions, settings | {"silence_phones": silences})
    owner, hardware, lattices = ModelFile.read(model), start_torch(settings), dict[str, Lattice]()
    from pyasr.neural.training.network import Network
    from pyasr.neural.training.sequence.training import SequenceTrainer

    network = open_network(nnet_in)
    if network.shape.is_chain:
        raise InputError(f"{nnet_in} is a chain network, which has been trained on sequences already")
    if network.shape.num_pdfs != owner.transitions.num_pdfs:
        raise InputError(f"{nnet_in} has {network.shape.num_pdfs} pdfs but {model} has {owner.transitions.num_pdfs}")

    def utterances() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """Also fills `lattices`."""
        with TableLookup(lat_rspec, owner.checking(lat_rspec, LATTICE), once=True) as table:

            def keep_lattice(key: str, alignment: np.ndarray) -> np.ndarray:
                if (lattice := table.get(key)) is None or not len(lattice.arcs):
                    raise InputError(f"it has no path in {table.name}")
                lattices[key] = Pairs(owner.transitions, lattice, alignment).lattice
                return alignment

            yield from labelled_utterances(owner, feats_rspec, ali_rspec, settings["max_skipped"], keep_lattice)

    training, testing = store_and_hold_out(utterances(), nnet_out, settings)
    if (dim := training.feats.shape[1]) != network.shape.dim:
        raise InputError(f"the features have dimension {dim} but {nnet_in} takes {network.shape.dim}")
    trainer = SequenceTrainer(Network.of(network), training, lattices, owner.transitions, options, hardware)
    train(trainer, training, testing, nnet_out, settings)
