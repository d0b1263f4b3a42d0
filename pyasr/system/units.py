"""The kinds of unit that a search can put out, and how each is joined into words."""

from collections.abc import Callable, Sequence

Joiner = Callable[[Sequence[str]], list[tuple[str, int]]]
"""From the units of an utterance to its words, each with the number of units that it is made of."""

JOINERS: dict[str, Joiner] = dict.fromkeys(("words", "pieces"), lambda units: [(word, 1) for word in units])
"""By `units.kind` in system.json. Pieces are whole words by now, as `lattice.joining` joins them in the lattice."""
