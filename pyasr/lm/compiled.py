"""An n-gram model as a deterministic back-off automaton, in a file that is mapped and not read."""

import os
from dataclasses import dataclass, fields

import numpy as np

from pyasr.errors import InputError
from pyasr.io.mapped import mapped_array
from pyasr.io.objects import Reader
from pyasr.io.streams import Source, open_input, open_output
from pyasr.io.symbols import Symbols
from pyasr.lm.arpa import read_arpa
from pyasr.lm.corpus import is_reserved
from pyasr.lm.ngram import COST_PER_LOG10, EOS_ID, ROOT, NgramModel, history_states, is_unknown

_MAGIC, _FORMAT = b"pyasr-lm", 1
_TYPES = ("<i4", "<i4", "<f4", "<i4", "<i4", "<f4")


@dataclass(frozen=True)
class CompiledLm:
    """A state is a history that some n-gram extends, and state 0 is the empty one, which has an arc for every word.

    State s has the arcs from `offsets[s]` up to `offsets[s + 1]`, sorted by `labels`, which index `words`. For any
    other word it backs off to the lower state `fallbacks[s]`. Costs are negated natural logs. An arc that ends in a
    history which can only back off includes the cost of doing so, and leads to the state that is then reached.
    """

    words: list[str]
    start: int
    offsets: np.ndarray
    fallbacks: np.ndarray
    backoff_costs: np.ndarray
    labels: np.ndarray
    targets: np.ndarray
    costs: np.ndarray

    @property
    def arrays(self) -> list[np.ndarray]:
        return [getattr(self, field.name) for field in fields(self)[2:]]


def compile_lm(model: NgramModel) -> CompiledLm:
    states = history_states(model)
    nodes = np.flatnonzero(states.targets == np.arange(len(model.keys)))
    state_of = np.zeros(len(model.keys), np.int32)
    state_of[nodes] = np.arange(len(nodes))
    histories, labels = model.split(slice(1, None))
    suffixes = model.suffixes[nodes]
    log_probs = model.log_probs[1:] + np.where(labels == EOS_ID, 0, states.log_weights[1:])
    arrays = (
        np.append(np.searchsorted(histories, nodes), len(histories)),
        state_of[states.targets[suffixes]],
        COST_PER_LOG10 * (model.backoffs[nodes] + states.log_weights[suffixes]),
        labels,
        state_of[states.targets[1:]],
        COST_PER_LOG10 * log_probs,
    )
    return CompiledLm(model.words, int(state_of[states.start]), *map(np.ndarray.astype, arrays, _TYPES))


def write_compiled(name: Source, lm: CompiledLm) -> None:
    """A line of counts, the words with line feeds between them, and then the arrays, little-endian.

    Spaces at the end of the first line put the arrays at a multiple of four bytes, where they are quicker to use.
    """
    words = "\n".join(lm.words).encode()
    counts = b"%s %d %d %d %d %d" % (_MAGIC, _FORMAT, len(words), lm.start, len(lm.fallbacks), len(lm.labels))
    with open_output(name) as stream:
        stream.writelines([counts, b" " * (-(len(counts) + 1 + len(words)) % 4), b"\n", words])
        for array in lm.arrays:
            stream.write(array.data)


def read_compiled(name: Source, symbols: Symbols | None = None, encoding: str | None = None) -> CompiledLm:
    """A file from `write_compiled`, or else an ARPA model. It must have some of the words of `symbols`."""
    lm = None
    if name != "-" and os.path.isfile(name):  # A pipe could not be opened a second time.
        with open_input(name) as stream:
            if stream.peek(1).startswith(_MAGIC):
                lm = _read(stream.readline(100), Reader(stream, str(name)))
    lm = lm or compile_lm(read_arpa(name, symbols.ids if symbols else None, encoding=encoding))
    if symbols and not any(word in symbols.ids and not (is_reserved(word) or is_unknown(word)) for word in lm.words):
        raise InputError(f"no word of {name} is in {symbols.source}; check that they agree in case and spelling")
    return lm


def _read(head: bytes, reader: Reader) -> CompiledLm:
    numbers = [int(field) for field in head.split()[1:] if field.isdigit()]
    if numbers and numbers[0] > _FORMAT:
        reader.fail(f"this language model has format {numbers[0]}, and pyasr reads up to {_FORMAT}; upgrade pyasr")
    if len(numbers) != 5:
        reader.fail("the first line of this compiled language model is corrupt")
    _, word_bytes, start, states, arcs = numbers
    words = reader.read(word_bytes).decode(errors="replace").split("\n")
    sizes = (states + 1, states, states, arcs, arcs, arcs)
    lm = CompiledLm(words, start, *(mapped_array(reader, *kind) for kind in zip(_TYPES, sizes, strict=True)))
    if not _is_sound(lm):
        reader.fail("this compiled language model is corrupt")
    return lm


def _is_sound(lm: CompiledLm) -> bool:
    """Whether every look-up ends, within the arrays."""
    states, words = len(lm.fallbacks), len(lm.words)
    return bool(
        lm.start < states
        and (lm.offsets[ROOT], lm.offsets[ROOT + 1], lm.offsets[-1]) == (0, words, len(lm.labels))
        and words > EOS_ID
        and (lm.offsets[1:] >= lm.offsets[:-1]).all()
        and (lm.fallbacks[1:].view("<u4") < np.arange(1, states, dtype=np.uint32)).all()
        and lm.targets.view("<u4").max() < states
        and not np.isnan(lm.costs.min() + lm.backoff_costs.min())
    )
