"""The kinds of scorer: what turns a system's features into a log-likelihood for each frame and pdf."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyasr.kernels.scores import FrameScores, MatrixScores
from pyasr.model.acoustic import ANY_MODEL
from pyasr.model.mlp import MLP, Mlp
from pyasr.search.scorer import Scorer
from pyasr.system.description import System, known
from pyasr.system.folder import SystemFolder

NETWORK = "final.nnet"
PERCEPTRON = "final.mlp"
IVECTOR_EXTRACTOR = "final.ie"
GMM_FOLDER = "gmm"


@dataclass(frozen=True)
class ScorerKind:
    """`load` takes the folder and a device, such as cpu. `files` are those that it needs beside final.mdl.

    A system that `aligns_with_gmm` has frames too coarse for phone boundaries. It keeps a GMM system in GMM_FOLDER.
    """

    load: Callable[[SystemFolder, str], Scorer]
    files: tuple[str, ...] = ()
    aligns_with_gmm: bool = False


class NetworkScorer(NamedTuple):
    """A frame's scores depend on `context` frames before and after it or, where that is None, on all of them."""

    dim: int
    num_pdfs: int
    log_likelihoods: Callable[[np.ndarray, slice], np.ndarray]
    context: tuple[int, int] | None

    def scores(self, features: np.ndarray, part: slice = slice(None)) -> FrameScores:
        return MatrixScores(self.log_likelihoods(features, part))


def _load_gmms(folder: SystemFolder, _device: str) -> Scorer:
    return folder.read("final.mdl", ANY_MODEL).gmms


def read_mlp(folder: SystemFolder, gmms: Scorer) -> Mlp | None:
    """The perceptron that scores beside the system's `gmms`, if it has one."""
    if folder.system.scorer.kind != "gmm+mlp":
        return None
    mlp = folder.read(PERCEPTRON, MLP)
    if (mlp.dim, mlp.num_pdfs) != (gmms.dim, gmms.num_pdfs):
        raise folder.damaged(f"{PERCEPTRON} and final.mdl were not trained together")
    return mlp


def with_mlp(gmms: Scorer, mlp: Mlp | None) -> Scorer:
    """The weighted sum of both scores. `gmms` may be adapted or not, as the perceptron has learned both features."""
    if not mlp:
        return gmms

    def log_likelihoods(features: np.ndarray, part: slice) -> np.ndarray:
        scores = gmms.scores(features[part]).matrix()
        scores *= mlp.gmm_weight
        scores += mlp.weight * mlp.log_likelihoods(features, part)
        return scores

    return NetworkScorer(gmms.dim, gmms.num_pdfs, log_likelihoods, mlp.context)


def _load_gmms_with_mlp(folder: SystemFolder, device: str) -> Scorer:
    gmms = _load_gmms(folder, device)
    return with_mlp(gmms, read_mlp(folder, gmms))


def _load_network(folder: SystemFolder, device: str) -> Scorer:
    from pyasr.neural.network import read_network
    from pyasr.neural.scorer import NeuralScorer
    from pyasr.neural.session import Runtime
    from pyasr.transform.ivector import EXTRACTOR

    network = read_network(folder.path / NETWORK)
    if folder.system.scorer.subsampling != network.shape.subsampling:
        raise folder.damaged(f"{NETWORK} has another frame rate than its description says")
    scorer = NeuralScorer(network, Runtime(device, folder.system.search.precision))
    dim, num_pdfs, score = network.shape.dim, network.shape.num_pdfs, scorer.log_likelihoods
    if folder.system.adapts_by != "ivector":
        return NetworkScorer(dim, num_pdfs, score, scorer.context)
    extractor = folder.read(IVECTOR_EXTRACTOR, EXTRACTOR)
    return NetworkScorer(
        dim - extractor.dim, num_pdfs, lambda feats, part: score(extractor.appended(feats), part), None
    )


SCORERS = {
    "gmm": ScorerKind(_load_gmms),
    "gmm+mlp": ScorerKind(_load_gmms_with_mlp, (PERCEPTRON,)),
    "nnet": ScorerKind(_load_network, (NETWORK,)),
    "chain": ScorerKind(_load_network, (NETWORK,), aligns_with_gmm=True),
}
"""By `scorer.kind` in system.json."""


def scorer_kind(system: System) -> ScorerKind:
    return known(SCORERS, system.scorer.kind, "scorer")
