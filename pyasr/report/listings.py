"""Models and alignments as text, in the layouts of Kaldi's tools."""

from collections.abc import Iterator

import numpy as np

from pyasr.io.symbols import Symbols
from pyasr.model.alignment import phone_segments
from pyasr.model.transitions import TransitionModel


def transition_lines(model: TransitionModel, phones: Symbols, occupancies: np.ndarray | None = None) -> Iterator[str]:
    """Each transition state, and under it each of its transition ids. `occupancies` are by pdf."""
    names, ids = phones.spell(model.triples[:, 0].tolist()), model.ids
    probabilities = np.exp(model.log_probs.astype(np.float64)).astype(np.float32)
    for state, (_, hmm_state, *pdfs) in enumerate(model.tuples.tolist()):
        named = f"pdf = {pdfs[0]}" if len(pdfs) == 1 else f"forward-pdf = {pdfs[0]} self-loop-pdf = {pdfs[1]}"
        yield f"Transition-state {state + 1}: phone = {names[state]} hmm-state = {hmm_state} {named}"
        for id in range(model.first_ids[state], model.first_ids[state + 1]):
            count = "" if occupancies is None else f" count of pdf = {occupancies[ids.pdf[id]]:g}"
            move = "self-loop" if ids.is_self_loop[id] else f"{hmm_state} -> {ids.target[id]}"
            yield f" Transition-id = {id} p = {probabilities[id]:g}{count} [{move}]"


def alignment_rows(model: TransitionModel, phones: Symbols, alignment: np.ndarray) -> tuple[str, str]:
    """The transition ids in a bracket for each phone, and a row that has the phones' names under their brackets."""
    segments = phone_segments(model, alignment)
    upper, lower = [], []
    for name, ids in zip(phones.spell(segments.phones.tolist()), np.split(alignment, segments.starts)[1:], strict=True):
        bracket = f"[ {' '.join(map(str, ids.tolist()))} ]"
        upper.append(bracket.ljust(len(name)) + " ")
        lower.append(name.ljust(len(bracket)) + " ")
    return "".join(upper), "".join(lower)
