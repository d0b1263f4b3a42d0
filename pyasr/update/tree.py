"""Growing a model's tree with new speech, as training on all of the speech would give it more leaves."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyasr.decode.model import Model
from pyasr.model.context import ContextHmms
from pyasr.model.transitions import TransitionModel, make_transition_model
from pyasr.train.tree_stats import TreeAccumulator
from pyasr.tree.build import TreeOptions, extend_tree
from pyasr.tree.tree import Tree
from pyasr.update.speech import AlignedFrames

# These were chosen on development data.
_GROWTH_POWER = 2 / 3  # The leaves follow this power of the amount of speech.
_SPLITS = TreeOptions(thresh=150, min_count=40)

_VARIANCE_FLOOR = 0.01


class GrownTree(NamedTuple):
    """`parents` has, for each pdf of `hmms`, the pdf that it was split from."""

    hmms: ContextHmms
    parents: np.ndarray


def grow_tree(model: Model, speech: Iterable[AlignedFrames], growth: float) -> GrownTree | None:
    """With `speech`, the model has heard `growth` times as much as before. None if no leaf is worth splitting."""
    old, transitions = model.graphs.hmms.tree, model.acoustics.transitions
    accumulator = TreeAccumulator(transitions, old.context_width, old.central_position, context_independent=())
    for one in speech:
        accumulator.add_utterance(one.features, one.alignment)
    stats = accumulator.stats(_VARIANCE_FLOOR)
    is_speech = ~np.isin(stats.events[:, old.central_position], model.folder.silence_phones)
    stats = replace(stats, events=stats.events[is_speech], moments=stats.moments[is_speech])
    tree, parents = extend_tree(old, stats, replace(_SPLITS, max_leaves=int(old.num_pdfs * growth**_GROWTH_POWER)))
    if len(parents) == old.num_pdfs:
        return None
    return GrownTree(ContextHmms(tree, _inherited_transitions(transitions, tree, parents)), parents)


def _inherited_transitions(old: TransitionModel, tree: Tree, parents: np.ndarray) -> TransitionModel:
    """Each transition state of `tree` has the probabilities of the one that it was split from."""
    new = make_transition_model(old.topology, tree)
    rows = {tuple(row): index for index, row in enumerate(old.tuples.tolist())}
    states = np.array([rows[phone, state, *parents[pdfs].tolist()] for phone, state, *pdfs in new.tuples.tolist()])
    log_probs = old.log_probs[old.first_ids[states[new.ids.state[1:]]] + new.ids.index[1:]]
    return replace(new, log_probs=np.append(old.log_probs[:1], log_probs))
