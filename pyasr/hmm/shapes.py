"""The HMMs that phones and silences are given."""

from pyasr.errors import InputError
from pyasr.hmm.topology import NO_PDF, Hmm, HmmState

_STAY = 0.75


def left_to_right(num_states: int) -> Hmm:
    """Each state repeats or moves on to the next."""
    states = (HmmState(index, ((index, _STAY), (index + 1, 1 - _STAY))) for index in range(num_states))
    return (*states, HmmState(NO_PDF))


def silence(num_states: int) -> Hmm:
    """A first and a last state, with states between them that may come in any order."""
    if num_states == 1:
        return left_to_right(1)
    if num_states == 2:
        raise InputError("a silence HMM has one state, or at least three")

    def evenly(targets: range) -> tuple[tuple[int, float], ...]:
        return tuple((target, 1 / len(targets)) for target in targets)

    middle = (HmmState(index, evenly(range(1, num_states))) for index in range(1, num_states - 1))
    return (HmmState(0, evenly(range(num_states - 1))), *middle, *left_to_right(num_states)[-2:])
