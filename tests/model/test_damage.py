"""A cut-off or corrupt file is refused with an InputError, or else is safe to use."""

import contextlib

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pyasr.errors import InputError
from pyasr.io.objects import read_object, write_object
from pyasr.io.posteriors import POSTERIORS, certain
from pyasr.lang.dictionary import read_dictionary
from pyasr.lang.directory import make_lang
from pyasr.model.acoustic import MODEL
from pyasr.model.context import ContextHmms
from pyasr.search.viterbi import Decoder, SearchOptions
from pyasr.train.accumulators import ACCUMULATORS, Accumulators
from pyasr.tree.stats import TREE_STATS, TreeStats
from pyasr.tree.tree import TREE
from tests.toys import random_graph, toy_model

RANDOM = np.random.default_rng(0)
TOY, TOY_TREE = toy_model(RANDOM, dim=1)
GRAPH, FRAMES = random_graph(RANDOM, TOY.transitions.num_ids), RANDOM.normal(size=(5, 1)).astype("f4")


def use_model(model):
    Decoder(GRAPH, model.transitions).decode(model.gmms.scores(FRAMES), SearchOptions())
    Accumulators.empty(model).add_utterance(model, FRAMES, certain(np.arange(1, 6)))
    model.transitions.costs(1, 1)


FILES = {
    "model": (MODEL, TOY, use_model),
    "tree": (
        TREE,
        TOY_TREE,
        lambda tree: ContextHmms(tree, TOY.transitions).first_ids(np.full((1, tree.context_width), 2)),
    ),
    "accumulators": (ACCUMULATORS, Accumulators.empty(TOY), Accumulators.empty(TOY).add),
    "tree statistics": (TREE_STATS, TreeStats(np.array([[1, 2, 3, 0], [-1, 1, -1, 1]]), np.ones((2, 3)), 0.01), id),
    "posteriors": (POSTERIORS, certain(np.arange(1, 6)), id),
}
damage = given(
    st.lists(st.tuples(st.integers(0, 10**6), st.binary(min_size=1, max_size=2)), max_size=2), st.floats(0, 2)
)
shared_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=80)


def damaged(data, changes, kept):
    data = bytearray(data)
    for position, replacement in changes:
        start = position * 7919 % len(data)
        data[start : start + len(replacement)] = replacement
    return bytes(data[: int(kept * len(data))])


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("kind", FILES)
@shared_folder
@damage
def test_damaged_objects(tmp_path, kind, binary, changes, kept):
    codec, value, use = FILES[kind]
    path = tmp_path / "file"
    write_object(path, codec, value, binary)
    data = damaged(path.read_bytes(), changes, kept)
    path.unlink()
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        use(read_object(path, codec))
    path.unlink()


@pytest.mark.parametrize("kind", FILES)
def test_every_cut_is_noticed(tmp_path, kind):
    codec, value, _ = FILES[kind]
    write_object(tmp_path / "whole", codec, value)
    data = (tmp_path / "whole").read_bytes()
    for length in range(1, len(data) - 1, 7):
        (tmp_path / f"{length}").write_bytes(data[:length])
        with pytest.raises(InputError):
            read_object(tmp_path / f"{length}", codec)


@shared_folder
@damage
def test_damaged_lexicons(tmp_path, changes, kept):
    (tmp_path / "lexicon").write_bytes(damaged(b"A 0.5 AH0\nA(2) 1.0 EY1 # letter\nUP 1.0 AH1 P\n", changes, kept))
    with contextlib.suppress(InputError):
        assert (
            make_lang(read_dictionary(tmp_path / "lexicon", "<UNK>"), "<UNK>", True, 0.5).lexicon_fst(True).start == 0
        )
