"""The kinds of object that a file can hold: how each one starts, how it is read, and what is worth saying of it."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyasr.hmm.topology import NO_PDF, TOPOLOGY, Topology
from pyasr.io.arrays import INT_VECTOR, REAL, read_array, write_array
from pyasr.io.audio import Audio, read_audio
from pyasr.io.audio_streams import ARCHIVED_WAV
from pyasr.io.fst import FST, MAGIC, Fst
from pyasr.io.objects import Codec, Reader
from pyasr.io.posteriors import POSTERIORS, Posteriors
from pyasr.lattice.compact import Lattice
from pyasr.lattice.formats import LATTICE
from pyasr.model.acoustic import ANY_MODEL, AcousticModel
from pyasr.model.transitions import TRANSITIONS, TransitionModel
from pyasr.train.accumulators import ACCUMULATORS, Accumulators
from pyasr.transform.lda import LDA_STATS, LdaStats
from pyasr.transform.mllt import MLLT_STATS
from pyasr.transform.rows import RowStats
from pyasr.tree.stats import TREE_STATS, TreeStats
from pyasr.tree.tree import TREE, Tree

Facts = dict[str, float]

ADDITIVE = {"rows", "length", "frames", "weights", "states", "arcs", "seconds", "not finite"}
"""The facts whose sum over a table means something."""


@dataclass(frozen=True)
class Kind:
    """`start` matches the first bytes of such an object. A kind with no `plural` is never in a table."""

    name: str
    plural: str
    start: bytes
    codec: Codec[Any]
    facts: Callable[[Any], Facts]

    def may_start(self, head: bytes) -> bool:
        return re.match(self.start, head, re.DOTALL) is not None


def transition_facts(model: TransitionModel) -> Facts:
    return {
        "number of phones": model.topology.phones[-1],
        "number of pdfs": model.num_pdfs,
        "number of transition-ids": model.num_ids,
        "number of transition-states": len(model.triples),
    }


def model_facts(model: AcousticModel) -> Facts:
    gmms = model.gmms
    return transition_facts(model.transitions) | {
        "number of pdfs": gmms.num_pdfs,
        "feature dimension": gmms.dim,
        "number of gaussians": gmms.num_gaussians,
    }


def tree_facts(tree: Tree) -> Facts:
    return {"num-pdfs": tree.num_pdfs, "context-width": tree.context_width, "central-position": tree.central_position}


def _topology_facts(topology: Topology) -> Facts:
    facts: Facts = {"phones": len(topology.phones)}
    for phone in topology.phones:
        name = f"phones with {sum(state.pdf_class != NO_PDF for state in topology.hmm(phone))} emitting states"
        facts[name] = facts.get(name, 0) + 1
    return facts


def _array_facts(values: np.ndarray) -> Facts:
    finite = values[np.isfinite(values)]
    facts: Facts = dict(zip(("rows", "columns") if values.ndim == 2 else ("length",), values.shape, strict=True))
    if finite.size:
        facts |= {"lowest": finite.min(), "average": finite.mean(dtype=np.float64), "highest": finite.max()}
    return facts | ({"not finite": values.size - finite.size} if values.dtype.kind == "f" else {})


def _id_facts(ids: np.ndarray) -> Facts:
    return {name: value for name, value in _array_facts(ids).items() if name != "average"}


def _posterior_facts(posteriors: Posteriors) -> Facts:
    frames, weights = posteriors.num_frames, posteriors.weights
    mass = weights.sum(dtype=np.float64) / (frames or 1)
    return {
        "frames": frames,
        "weights": len(weights),
        "sum per frame": mass,
        "highest id": posteriors.ids.max(initial=0),
    }


def _fst_facts(fst: Fst) -> Facts:
    inputs, outputs = fst.arcs["ilabel"], fst.arcs["olabel"]
    return {
        "states": fst.num_states,
        "arcs": len(fst.arcs),
        "final states": np.isfinite(fst.finals).sum(),
        "input epsilons": (inputs == 0).sum(),
        "highest input": inputs.max(initial=0),
        "highest output": outputs.max(initial=0),
    }


def _lattice_facts(lattice: Lattice) -> Facts:
    """States and arcs are counted as they are stored, where an arc to `end` is a final weight."""
    arcs = lattice.arcs
    if not len(arcs):
        return {"states": 0, "arcs": 0}
    frames = arcs["length"][lattice.paths.best(np.zeros(len(arcs)))].sum()
    return {
        "states": lattice.end,
        "arcs": (arcs["target"] != lattice.end).sum(),
        "frames": frames,
        "different words": np.count_nonzero(np.unique(arcs["word"])),
        "arcs per frame": arcs["length"].sum() / (frames or 1),
    }


def _accumulator_facts(stats: Accumulators) -> Facts:
    diagonal = {"pdfs": len(stats.offsets) - 1, "feature dimension": stats.moments.shape[1] // 2}
    return {
        "transition ids": len(stats.transition_counts) - 1,
        **(diagonal if len(stats.offsets) else {}),
        "gaussians": len(stats.moments),
        "gaussians with no frames": (stats.moments[:, 0] == 0).sum(),
        "frames": stats.frames,
        "log-likelihood per frame": stats.log_likelihood / (stats.frames or 1),
    }


def _tree_stats_facts(stats: TreeStats) -> Facts:
    return {
        "states in context": len(stats.events),
        "context width": stats.context_width,
        "feature dimension": stats.moments.shape[1] // 2,
        "frames": stats.moments[:, 0].sum(),
    }


def _lda_facts(stats: LdaStats) -> Facts:
    return {"classes": len(stats.counts), "feature dimension": len(stats.products), "frames": stats.counts.sum()}


def _mllt_facts(stats: RowStats) -> Facts:
    return {"feature dimension": len(stats.linear), "frames": stats.count}


def _audio_facts(audio: Audio) -> Facts:
    return {"seconds": audio.duration, "rate": audio.rate, "peak": np.abs(audio.samples).max(initial=0)}


def _read_network(reader: Reader) -> Facts:
    """A safetensors file is the length of a JSON header, that header, and the data. Reading it needs no PyTorch."""
    header = reader.array(np.uint8, int.from_bytes(reader.read(8), "little")).tobytes()
    try:
        tensors = json.loads(header)
        shape = json.loads(tensors.pop("__metadata__", {}).get("pyasr", "{}")).get("shape", {})
        facts: Facts = {name.replace("_", " "): float(size) for name, size in shape.items() if isinstance(size, int)}
        values = float(sum(math.prod(map(int, tensor["shape"])) for tensor in tensors.values()))
        size = int(max(tensor["data_offsets"][1] for tensor in tensors.values()))
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        reader.fail("the network's header is corrupt")
    reader.array(np.uint8, size if size >= 0 else reader.unexpected("a size", size))
    return facts | {"tensors": len(tensors), "values": values}


def _read_number(reader: Reader) -> float:
    """Four bytes may be an integer or a float. Read as an integer, any float but the very smallest is above 2^24."""
    if not reader.binary:
        words = reader.stream.readline().split()
        return reader.parse(words, np.float64)[0] if len(words) == 1 else reader.unexpected("one number", words)
    if reader.peek() != b"\x04":
        return reader.real()
    number = reader.integer()
    return number if abs(number) < 1 << 24 else float(np.int32(number).view(np.float32))


def _token(token: bytes) -> bytes:
    return rb"(\0B|\s*)" + token + rb"\s"


_MATRIX = Codec(lambda reader: read_array(reader, 2), write_array)
_VECTOR = Codec(lambda reader: read_array(reader, 1), write_array)
_AUDIO = Codec(lambda reader: read_audio(ARCHIVED_WAV.read(reader)), lambda out, wav: write_array(out, wav.samples))
_NUMBER = Codec(_read_number, REAL.write)

_VECTOR_START = rb"\0B[FD]V |[ \t]*\[[^\n\]]*\d[^\n\]]*\](?! *\[)"
_FST_START = re.escape(MAGIC) + rb".{4}(vector|const).{4}"
# A text FST of its own is told from a table of integers by having nothing but rows of 1, 2, 4 or 5 fields.
_ARC, _END = rb"(\d+[ \t]+){3}\d+", rb"([ \t]+\S+)?[ \t]*\r?\n"
_TEXT_FST_START = rb"(\r?\n)?%s%s((%s|\d+)%s)*+\s*[^\n]*\Z" % (_ARC, _END, _ARC, _END)

NETWORK = Kind("a neural network", "", rb'.{4}\0{4}\{"', Codec(_read_network, lambda writer, facts: None), dict)
"""The one kind that is not in a format of Kaldi's, and so must be read as raw bytes."""

# Where several kinds start alike, the first that reads to the end is taken.
KINDS = (
    NETWORK,
    Kind("an acoustic model", "", _token(b"<TransitionModel>"), ANY_MODEL, model_facts),
    Kind("a transition model", "", _token(b"<TransitionModel>"), TRANSITIONS, transition_facts),
    Kind("an HMM topology", "", _token(b"<Topology>"), TOPOLOGY, _topology_facts),
    Kind("a decision tree", "", _token(b"ContextDependency"), TREE, tree_facts),
    Kind("tree statistics", "", _token(b"BTS"), TREE_STATS, _tree_stats_facts),
    Kind("LDA statistics", "", _token(b"<LDAACCS>"), LDA_STATS, _lda_facts),
    Kind("MLLT statistics", "", _token(b"<MlltAccs>"), MLLT_STATS, _mllt_facts),
    Kind("GMM accumulators", "", rb"\0B[FD]V |[ \t]*\[ [^\n]", ACCUMULATORS, _accumulator_facts),
    Kind("a compressed matrix", "compressed matrices", rb"\0BCM", _MATRIX, _array_facts),
    Kind("a vector", "vectors", _VECTOR_START, _VECTOR, _array_facts),
    Kind("a matrix", "matrices", rb"\0B[FD]M |[ \t]*\[", _MATRIX, _array_facts),
    Kind("an FST", "FSTs", _FST_START + rb"standard|\r?\n\s*\d|" + _TEXT_FST_START, FST, _fst_facts),
    Kind("a lattice", "lattices", _FST_START + rb"(compact)?lattice|\r?\n", LATTICE, _lattice_facts),
    Kind("a recording", "recordings", rb"RIFF", _AUDIO, _audio_facts),
    Kind("a number", "numbers", rb"\0B[\x04\x08]|[ \t]*-?[\d.]", _NUMBER, lambda number: {"value": number}),
    Kind("a sequence of integers", "integer sequences", rb"\0B\x04|[ \t]*(-?\d+\s|\r?\n)", INT_VECTOR, _id_facts),
    Kind("posteriors", "posteriors", rb"\0B\x04|[ \t]*\[", POSTERIORS, _posterior_facts),
)
