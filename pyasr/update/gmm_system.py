"""Teaching a GMM system new speech: its tree, its Gaussians and any perceptron beside them."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasr.decode.model import Model
from pyasr.model.alignment import convert_alignments, phone_segments
from pyasr.model.context import ContextHmms
from pyasr.model.mlp import MLP, Mlp
from pyasr.model.transitions import TransitionModel
from pyasr.model_folder.writing import Content, object_content
from pyasr.system.scorers import PERCEPTRON
from pyasr.train.mlp import MOST_FRAMES, UNADAPTED_EVERY, MlpOptions, Utterance, train_mlp
from pyasr.tree.tree import TREE
from pyasr.update.gaussians import GaussianStats
from pyasr.update.speech import AlignedFrames, StoredSpeech
from pyasr.update.tree import grow_tree
from pyasr.workers import Workers

_FINE_TUNING = MlpOptions(epochs=2.5, learning_rate=0.025)  # Chosen on development data.


@dataclass(frozen=True)
class UpdatedSystem:
    """The files that have changed, the frames that each pdf stands for now, and the HMMs if the tree has `grown`."""

    files: dict[str, Content]
    occupancies: np.ndarray
    grown: ContextHmms | None


def update_gmm_system(
    model: Model, speech: StoredSpeech, occupancies: Sequence[float], may_grow: bool, workers: Workers
) -> UpdatedSystem:
    """`occupancies` are those of the last update, if there was one."""
    stats, files = GaussianStats(model), dict[str, Content]()
    earlier = np.array(occupancies) if len(occupancies) == len(stats.occupancies) else stats.trained_occupancies
    growth, transitions = 1 + speech.num_frames / earlier.sum(), model.acoustics.transitions
    parents = np.arange(len(earlier))
    if grown := grow_tree(model, speech, growth) if may_grow else None:
        transitions, parents = grown.hmms.transitions, grown.parents
        stats, files["tree"] = stats.for_split_pdfs(transitions, parents), object_content(TREE, grown.hmms.tree)

    def utterances() -> Iterator[AlignedFrames]:
        return (_converted(one, model.acoustics.transitions, grown.hmms) if grown else one for one in speech)

    stats.add(utterances())
    earlier = stats.inherited_occupancies(earlier, parents)
    files |= stats.updated(earlier)
    if model.system.scorer.kind == "gmm+mlp":
        every = math.ceil(speech.num_frames / MOST_FRAMES)
        examples = list(_examples(utterances(), every, transitions, model.folder.silence_phones))
        mlp = _fine_tuned(model.folder.read(PERCEPTRON, MLP), parents, examples, 1 - 1 / growth, workers)
        files[PERCEPTRON] = object_content(MLP, mlp)
    return UpdatedSystem(files, earlier + stats.occupancies, grown.hmms if grown else None)


def _converted(one: AlignedFrames, old: TransitionModel, new: ContextHmms) -> AlignedFrames:
    (alignment,) = convert_alignments([(one.alignment, phone_segments(old, one.alignment))], old, new)
    return replace(one, alignment=alignment)


def _examples(
    speech: Iterable[AlignedFrames], every: int, transitions: TransitionModel, silence_phones: Sequence[int]
) -> Iterator[Utterance]:
    """As in training, some stay unadapted, for the perceptron serves the first pass too."""
    for number, one in enumerate(itertools.islice(speech, 0, None, every), 1):
        features, ids = one.features if number % UNADAPTED_EVERY else one.unadapted, one.alignment[one.fits]
        is_silence = np.isin(transitions.ids.phone[ids], silence_phones)
        yield Utterance(one.speaker, features[one.fits], transitions.ids.pdf[ids], is_silence)


def _fine_tuned(mlp: Mlp, parents: np.ndarray, examples: Sequence[Utterance], share: float, workers: Workers) -> Mlp:
    """Each pdf starts as its one of `parents`. The weights move only by the new speech's `share` of all the frames.

    Moving further gains little on the new voices, and forgets the earlier ones.
    """
    start = replace(mlp, layers=[*mlp.layers[:-1], mlp.layers[-1][:, parents]])
    trained, _ = train_mlp(examples, len(parents), _FINE_TUNING, workers, start)
    return replace(mlp, layers=[a + share * (b - a) for a, b in zip(start.layers, trained.layers, strict=True)])
