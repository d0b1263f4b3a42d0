"""A cut-off or corrupt file is refused with an InputError, or else is safe to use."""

import numpy as np
import pytest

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
from tests.damage import check_damaged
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


def damaged(data, count=80):
    """Copies with one or two bytes changed, in half of them a digit to another. Every fourth copy is also cut off."""
    random, digits = np.random.default_rng(0), [at for at, byte in enumerate(data) if byte in b"0123456789"]
    for trial in range(count):
        changed = bytearray(data)
        positions, values = (digits, list(b"0123456789")) if trial % 2 and digits else (len(data), 256)
        for position in random.choice(positions, random.integers(1, 3)):
            changed[position] = random.choice(values)
        yield bytes(changed[: random.integers(len(data))] if trial % 4 == 0 else changed)


def saved(path, data):
    path.unlink(missing_ok=True)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("kind", FILES)
def test_damaged_objects(tmp_path, kind, binary):
    codec, value, use = FILES[kind]
    write_object(tmp_path / "whole", codec, value, binary)
    whole = (tmp_path / "whole").read_bytes()
    write_object(tmp_path / "again", codec, read_object(tmp_path / "whole", codec), binary)
    assert (tmp_path / "again").read_bytes() == whole
    check_damaged(lambda data: use(read_object(saved(tmp_path / "file", data), codec)), whole, damaged(whole))


@pytest.mark.parametrize("kind", FILES)
def test_every_cut_is_noticed(tmp_path, kind):
    codec, value, _ = FILES[kind]
    write_object(tmp_path / "whole", codec, value)
    data = (tmp_path / "whole").read_bytes()
    for length in range(1, len(data) - 1, 7):
        (tmp_path / f"{length}").write_bytes(data[:length])
        with pytest.raises(InputError):
            read_object(tmp_path / f"{length}", codec)


def test_damaged_lexicons(tmp_path):
    def read(data):
        lang = make_lang(read_dictionary(saved(tmp_path / "lexicon", data), "<UNK>"), "<UNK>", True, 0.5)
        assert np.isfinite(lang.lexicon_fst(True).arcs["weight"]).all()

    whole = b"A 0.5 AH0\nA(2) 1.0 EY1 # letter\nUP 1.0 AH1 P\n"
    check_damaged(read, whole, damaged(whole))
