"""G2P on invented languages whose rules are known, and its parts against brute force."""

import itertools
import random

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.g2p.alignment import align_lexicon
from pyasr.g2p.letters import case_is_spelling, in_alphabet
from pyasr.g2p.model import guess
from pyasr.g2p.network import NUM_INPUTS, GraphoneNetwork, chunk_log_probs, gradients
from pyasr.g2p.search import FIRST_GRAPHONE, best_paths, path_log_probs
from pyasr.g2p.storage import read_g2p, write_g2p
from pyasr.g2p.training import train_g2p
from pyasr.lang.lexicon import Pronunciation
from pyasr.lm.ngram import BOS_ID, EOS_ID
from tests.g2p.languages import hangul, latin, tonal
from tests.support import call


@pytest.fixture(scope="module")
def model():
    return train_g2p(latin(250))[0]


@pytest.mark.parametrize("language", [latin, hangul, tonal])
def test_new_words_follow_the_rules(language):
    lexicon = language(340)
    guesses = guess(train_g2p(lexicon[:300])[0], [entry.word for entry in lexicon[300:]])
    assert sum(guesses[entry.word][0].phones == entry.phones for entry in lexicon[300:]) >= 38


def test_a_letter_may_say_no_phone_or_several():
    entries = [(word, tuple(phones.split())) for word, phones in [("ax", "a k s"), ("xa", "k s a"), ("ah", "a")]]
    entries += [("a", ("a",)), ("aa", ("a", "a"))]
    assert align_lexicon(*zip(*entries, strict=True))[:3] == [
        [("a", ("a",)), ("x", ("k", "s"))],
        [("x", ("k", "s")), ("a", ("a",))],
        [("a", ("a",)), ("h", ())],
    ]


def test_a_wide_search_ranks_as_brute_force_does(model):
    inventory, ngrams = model.inventory, model.ngrams[0]
    letters = np.array([[inventory.letter_ids[letter] for letter in "cehxe"]])
    firsts = np.searchsorted(inventory.letter_of, np.arange(len(inventory.letter_ids) + 1))
    every = np.array(list(itertools.product(*(range(firsts[letter], firsts[letter + 1]) for letter in letters[0]))))
    assert len(every) > 3
    nodes, log10s = np.full(len(every), BOS_ID + 1), 0
    for words in [*(every.T + FIRST_GRAPHONE), np.full(len(every), EOS_ID)]:
        nodes, log_probs = ngrams.lookup(nodes, words)
        log10s += log_probs
    assert np.allclose(path_log_probs(model.trees[0], every), np.log(10) * log10s)
    found = best_paths(model.trees[0], firsts, letters, 1000)[1]
    assert np.allclose(path_log_probs(model.trees[0], found)[:3], np.log(10) * np.sort(log10s)[::-1][:3])


def test_gradients_match_differences():
    rng = np.random.default_rng(0)
    network = GraphoneNetwork(
        rng.normal(size=(5, 2)), [rng.normal(size=shape) / 3 for shape in [(2 * NUM_INPUTS + 1, 4), (5, 3)]]
    )
    inputs, chunks = rng.integers(5, size=(6, NUM_INPUTS)), rng.integers(3, size=6)
    for values, gradient in zip([network.embeddings, *network.layers], gradients(network, inputs, chunks), strict=True):
        for place in [(0, 0), (-1, 1)]:
            before = chunk_log_probs(network, inputs, chunks).mean()
            values[place] += 1e-7
            after = chunk_log_probs(network, inputs, chunks).mean()
            assert gradient[place] == pytest.approx((before - after) / 1e-7, abs=1e-4)


def test_nbest_is_ranked_and_distinct(model):
    found = guess(model, ["cace"], nbest=4)["cace"]
    assert found[0].phones == ("K", "A", "S")
    assert len({one.phones for one in found}) == len(found) > 1
    assert [one.probability for one in found] == sorted((one.probability for one in found), reverse=True)


def test_letters_that_the_lexicon_lacks():
    assert in_alphabet("o\u0301\xf8\ufb01-\u0153z7", "ofie") == ("oofioe", "z7")
    assert in_alphabet("\u30ab", "\u304b") == ("\u304b", "")
    assert case_is_spelling(["kitAb", "qaSr", "bayt"])
    assert not case_is_spelling(["Haus", "USA", "und"])


def test_the_file_depends_only_on_the_entries(model, tmp_path):
    shuffled = [*latin(250), Pronunciation("<UNK>", ("SPN",))]
    random.Random(0).shuffle(shuffled)
    write_g2p(tmp_path / "a", model)
    write_g2p(tmp_path / "b", train_g2p(shuffled)[0])
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert guess(read_g2p(tmp_path / "a"), ["shaxi"], 3) == guess(model, ["shaxi"], 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data[:-100], "cut off or corrupt"),
        (lambda data: data[:5000] + b"?" + data[5001:], "cut off or corrupt"),
        (lambda data: data.replace(b"g2p 1", b"g2p 2", 1), "has format 2"),
        (lambda data: b"cat K AE T\n", "not a G2P model"),
    ],
)
def test_a_damaged_file_is_refused(model, tmp_path, change, message):
    write_g2p(tmp_path / "model", model)
    (tmp_path / "model").write_bytes(change((tmp_path / "model").read_bytes()))
    with pytest.raises(InputError, match=message):
        read_g2p(tmp_path / "model")


def test_g2p_prints_words_as_they_were_written(model, tmp_path, capsys):
    write_g2p(tmp_path / "model", model)
    (tmp_path / "words").write_text("Shaxi\r\nt\xe1ma\tignored\r\n123\r\nShaxi mazo\r\n", "utf-16")
    assert call("g2p", tmp_path / "model", tmp_path / "words") == 0
    out, err = capsys.readouterr()
    assert out == "Shaxi\tSH A K S I\nt\xe1ma\tT A M A\nmazo\tM A O\n"
    assert "skipped 123" in err
    assert "z in mazo" in err


def test_words_may_hold_spaces(tmp_path):
    *known, new = (entry for entry in tonal(200) if " " in entry.word)
    (tmp_path / "lexicon").write_text("".join(f"{one.word}\t{' '.join(one.phones)}\n" for one in known), "utf-8")
    (tmp_path / "words").write_text(new.word, "utf-8")
    assert call("train-g2p", tmp_path / "lexicon", tmp_path / "model") == 0
    assert call("g2p", tmp_path / "model", tmp_path / "words", tmp_path / "out") == 0
    assert (tmp_path / "out").read_text("utf-8") == f"{new.word}\t{' '.join(new.phones)}\n"
