"""The front end of a network, which hears either features of its own or those of a GMM, adapted as the GMM's are."""

from collections.abc import Iterator, Sequence

from pyasr.kernels.scores import FrameScores, MatrixScores
from pyasr.model.transitions import TRANSITIONS
from pyasr.nnet.extra import need_extra
from pyasr.recognizer.features import Features
from pyasr.recognizer.folder import ModelFolder
from pyasr.recognizer.front_end import FirstPass
from pyasr.recognizer.gmm import GmmFrontEnd
from pyasr.recognizer.pauses import Piece

NETWORK = "final.nnet"


class NeuralFrontEnd:
    def __init__(self, folder: ModelFolder, silence_phones: list[int]) -> None:
        need_extra()
        from pyasr.nnet.hardware import find_hardware
        from pyasr.nnet.scorer import NeuralScorer
        from pyasr.nnet.storage import read_network

        self._features, self.transitions = Features(folder), folder.read("final.mdl", TRANSITIONS)
        self.rate, self.frame_shift = self._features.rate, self._features.frame_shift
        self._gmm = GmmFrontEnd(folder, silence_phones) if folder.value("acoustic.adapts_by", str) != "none" else None
        network = read_network(folder.path / NETWORK)
        if (network.shape.dim, network.shape.num_pdfs) != (self._features.dim, self.transitions.num_pdfs):
            raise folder.damaged(f"{NETWORK} does not fit its features or its final.mdl")
        self._scorer = NeuralScorer(network, find_hardware())

    def scores(self, pieces: Sequence[Piece], first_pass: FirstPass | None) -> Iterator[FrameScores]:
        for matrix in self._gmm.adapted(pieces, first_pass)[0] if self._gmm else self._features.of(pieces):
            yield MatrixScores(self._scorer.log_likelihoods(matrix))
