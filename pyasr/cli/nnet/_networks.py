"""Reading and writing a network, with the tree and the features that it was trained on."""

from pathlib import Path
from typing import TYPE_CHECKING

from pyasr.io import provenance
from pyasr.io.facts import OF_FEATURES, TREE
from pyasr.neural.network import StoredNetwork, read_network, write_network

if TYPE_CHECKING:
    from pyasr.neural.training.network import Network

_CARRIED = (TREE, *OF_FEATURES)


def open_network(name: str) -> StoredNetwork:
    provenance.opened(name, name, _CARRIED)
    return read_network(Path(name))


def save_network(name: str, network: "Network") -> None:
    with provenance.recording(name, name, _CARRIED):
        write_network(Path(name), network.stored())
