"""The HMMs that phones and silences are given."""

from pyasr.errors import InputError
from pyasr.hmm.topology import NO_PDF, Hmm, HmmState

_STAY = 0.75


def left_to_right(num_states: int, max_skip: int = 0, num_entries: int = 1) -> Hmm:
    """Each state repeats or moves on, over at most `max_skip` others. A path starts in one of the first `num_entries`.

    Several entries need a state 0 that emits nothing, to choose among them.
    """
    if num_entries > num_states:
        raise InputError(f"an HMM of {num_states} states cannot have {num_entries} entry states")
    entry = [HmmState(NO_PDF, _evenly(range(1, num_entries + 1)))] if num_entries > 1 else []
    end = len(entry) + num_states
    states = (
        HmmState(pdf_class, ((state, _STAY), *_evenly(range(state + 1, end + 1)[: max_skip + 1], 1 - _STAY)))
        for pdf_class, state in enumerate(range(len(entry), end))
    )
    return (*entry, *states, HmmState(NO_PDF))


def silence(num_states: int) -> Hmm:
    """A first and a last state, with states between them that may come in any order."""
    if num_states == 1:
        return left_to_right(1)
    if num_states == 2:
        raise InputError("a silence HMM has one state, or at least three")
    middle = (HmmState(index, _evenly(range(1, num_states))) for index in range(1, num_states - 1))
    return (HmmState(0, _evenly(range(num_states - 1))), *middle, *left_to_right(num_states)[-2:])


def _evenly(targets: range, total: float = 1.0) -> tuple[tuple[int, float], ...]:
    return tuple((target, total / len(targets)) for target in targets)
