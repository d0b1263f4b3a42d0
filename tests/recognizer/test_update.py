"""update-model learns sounds and words, forgets nothing, and counts nothing twice."""

import json
import os
import shutil

import numpy as np
import pytest
import yaml

from pyasr import Recognizer
from pyasr.corpus.annotation.tiers import Annotation
from pyasr.corpus.published.synthesis import RATE, random_voice, speak
from pyasr.corpus.published.synthetic import Sentence
from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.io.audio import Audio, write_wav
from pyasr.io.fst import FST
from pyasr.io.identity_lists import read_facts
from pyasr.io.objects import read_object, write_object
from pyasr.io.text import read_keyed
from pyasr.lang.pieces import JOINER
from pyasr.lang.spelling.rules import Spelling
from pyasr.model.acoustic import MODEL
from pyasr.model_folder.folder import open_folder
from pyasr.model_folder.learned import Learned, LearnedSpan, read_learned
from pyasr.model_folder.vocabulary import Vocabulary
from pyasr.neural.rnnlm.letters import read_letter_lm
from pyasr.update.language import PIECE_ORDER, WHOLE_COUNT, LanguageLearner
from tests.corpus.annotation.files import save_textgrid
from tests.data.helpers import write
from tests.recognizer.helpers import samples_of, text_of
from tests.recognizer.test_align_corpus import write_corpus
from tests.recognizer.test_spelling import with_rules
from tests.support import ROOT, call

LEARNT = ("final.mdl", "G.fst", "HCLG.fst", "lexiconp.txt")


def said(text, seed=0):
    rng = np.random.default_rng(seed)
    return Sentence("test", "ana", f"ana-{seed}", speak(text.split(), random_voice(rng, 0.5), rng))


def heard(model, *sentences):
    return [one.text for one in Recognizer.load(model).transcribe_speaker(map(samples_of, sentences), RATE)]


def update(*arguments):
    assert call("update-model", "--nj=1", *arguments) == 0
    return arguments[-1]


def content(model):
    return {name: (model / name).read_bytes() for name in LEARNT}


def test_a_model_of_the_first_release_learns_a_word_and_how_it_is_written(kept, tmp_path):
    corpus = write_corpus(tmp_path / "in", [said("ami solum fara solum nil zer", seed) for seed in range(3)])
    for file in corpus.rglob("*.txt"):
        file.write_text("Ami Solum fara Solum nil zer.")
    out, new = update(kept, corpus, tmp_path / "out"), said("mesa solum lina rufi", 5)
    assert heard(out, new) == [text_of(new)] != heard(kept, new)
    assert json.loads((out / "written.json").read_text())["forms"] == {"solum": "Solum"}
    assert "knows 21 words (1 new)" in (out / "README.md").read_text()
    for name in ("final.mdl", "final.alimdl"):
        before, after = (read_object(folder / name, MODEL).gmms.means for folder in (kept, out))
        assert 0 < np.abs(after - before).mean() < 0.1 * before.std()


@pytest.mark.parametrize("has_grammar", [False, True], ids=["n-grams", "a grammar"])
def test_the_tree_grows_with_the_speech_and_the_graph_follows_it(model, sentences, tmp_path, has_grammar):
    if has_grammar:
        (tmp_path / "grammar").write_text(text_of(sentences[0]))
        words = f"--read-symbol-table={model}/words.txt"
        assert not call("compile-grammar", words, tmp_path / "grammar", model / "G.fst")
    out = update(model, write_corpus(tmp_path / "in", sentences[1:]), tmp_path / "out")
    old, new = (Model.open(folder).graphs.hmms for folder in (model, out))
    assert old.tree.num_pdfs < new.tree.num_pdfs == len(read_learned(out / "learned.json").occupancies)
    assert heard(out, sentences[0]) == [text_of(sentences[0])]
    windows = np.random.default_rng(0).choice(old.transitions.topology.phones, (500, 3))
    assert np.array_equal(*(hmms.transitions.log_probs[hmms.first_ids(windows)] for hmms in (old, new)))


def test_two_updates_come_to_what_one_with_all_of_the_speech_does(kept, sentences, tmp_path, monkeypatch):
    monkeypatch.setattr("pyasr.update.tree._GROWTH_POWER", 0)
    first, second = write_corpus(tmp_path / "a", sentences[:10]), write_corpus(tmp_path / "b", sentences[10:])
    models = {
        "at once": update(kept, write_corpus(tmp_path / "all", sentences), tmp_path / "at once"),
        "in turn": update(update(kept, first, tmp_path / "first"), second, tmp_path / "in turn"),
        "the second alone": update(kept, second, tmp_path / "second"),
    }
    at_once, in_turn, second_alone = (read_object(one / "final.mdl", MODEL).gmms.means for one in models.values())
    assert np.abs(in_turn - at_once).mean() < 0.3 * np.abs(second_alone - at_once).mean()


def test_the_first_training_set_is_not_counted_again_nor_the_held_out_sets(trained, tmp_path, capsys):
    out = update(trained / "model", shutil.copytree(trained / "corpus/synthetic", tmp_path / "moved"), tmp_path / "out")
    assert content(out) == content(trained / "model")
    assert capsys.readouterr().err.endswith("has learned nothing new; skipped 60 as learned before\n")
    assert content(update(out, trained / "data/local/lm_text.txt", out)) == content(trained / "model")


def test_a_file_that_is_corrected_further_gives_only_what_is_new(kept, sentences, tmp_path):
    turns, folder = sentences[:3], tmp_path / "in"
    write_wav(folder / "talk.wav", Audio(np.concatenate([one.speech.samples for one in turns]), RATE))
    edges = np.cumsum([0, *(len(one.speech.samples) / RATE for one in turns)]).round(2).tolist()
    written = [Annotation(*edges[index : index + 2], text_of(one)) for index, one in enumerate(turns)]

    def learned(*annotations):
        save_textgrid(folder / "talk.TextGrid", {"Ana": annotations}, end=edges[-1])
        return read_learned(update(out if out.exists() else kept, folder, out) / "learned.json")

    out = tmp_path / "out"
    assert learned(written[0]).seconds == pytest.approx(edges[1], abs=0.02)
    # An edge has moved, a word is mended, and a copy of the recording has another name.
    shutil.copy(folder / "talk.wav", folder / "copy.wav")
    save_textgrid(folder / "copy.TextGrid", {"Ana": written[:2]}, end=edges[-1])
    record = learned(written[0]._replace(start=0.1, text=f"{written[0].text} sulfo"), *written[1:])
    assert record.seconds == pytest.approx(edges[-1], abs=0.03)
    assert record.words == len(text_of(*turns).split())
    assert "sulfo" in read_keyed(out / "words.txt")


def test_a_transcript_of_a_whole_recording_may_grow(kept, sentences, tmp_path):
    turns, out = sentences[:16], tmp_path / "out"
    write_wav(tmp_path / "in/talk.wav", Audio(np.concatenate([one.speech.samples for one in turns]), RATE))
    for model, count in ((kept, 9), (out, 16), (out, 16)):
        (tmp_path / "in/talk.txt").write_text(text_of(*turns[:count]))
        words = read_learned(update(model, tmp_path / "in", out) / "learned.json").words
        assert 0.8 <= words / len(text_of(*turns[:count]).split()) <= 1.1


def test_drafts_and_misfits_teach_nothing(kept, sentences, tmp_path, capsys):
    corpus = write_corpus(tmp_path / "in", sentences[:2])
    for file in corpus.rglob("*.txt"):
        file.unlink()
    (folder,) = corpus.iterdir()
    assert call("transcribe", "--format=eaf", f"--output-dir={folder}", kept, folder) == 0
    assert call("update-model", kept, corpus, tmp_path / "out") == 1
    assert "has only drafts" in capsys.readouterr().err
    (folder / f"{sentences[0].key}.txt").write_text(text_of(sentences[7]))
    assert call("update-model", kept, corpus, tmp_path / "out") == 1
    assert "could be aligned" in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.mark.parametrize("text", ["Solum\nmiral\n", "solum s o l u m\n", "Ami solum, fara. " * 20, "Ami saw Solum."])
def test_words_alone_reach_the_graph_and_the_rescoring_model(text, tmp_path):
    old, new = shutil.copytree(ROOT / "tests/releases/0.2.0/model-rescored", tmp_path / "old"), said("ami solum fara")
    (tmp_path / "words.txt").write_text(text)
    out = update(old, tmp_path / "words.txt", tmp_path / "out")
    assert heard(out, new) == [text_of(new)] != heard(old, new)
    assert b"\nsolum\n" in (out / "rescore.lm").read_bytes()
    assert all((out / name).read_bytes() == (old / name).read_bytes() for name in ("final.mdl", "rescore.nnet"))


def test_a_listed_word_is_heard_where_only_the_lexicon_had_it(model, tmp_path):
    (model / "lexiconp.txt").write_text((model / "lexiconp.txt").read_text() + "zurefi 1.0 z u r e f i\n")
    (listed := tmp_path / "list").write_text("zurefi\n")
    new = said("ami zurefi fara")
    assert Recognizer.load(model, lexicon=listed).transcribe(samples_of(new), RATE).text == text_of(new)
    assert heard(update(model, listed, tmp_path / "out"), new) == [text_of(new)] != heard(model, new)


def test_a_text_in_another_script_is_refused(kept, tmp_path, capsys):
    (tmp_path / "text").write_text("\u0436\u0449 \u0449\u0436\n" * 30, "utf-8")
    assert call("update-model", kept, tmp_path / "text", tmp_path / "out") == 1
    assert "cannot spell or guess any of its words" in capsys.readouterr().err


def test_a_pipe_is_refused_and_not_learned_in_part(kept, tmp_path, capsys):
    os.mkfifo(tmp_path / "text")
    assert call("update-model", kept, tmp_path / "text", tmp_path / "out") == 1
    assert "save it in a file" in capsys.readouterr().err


def test_a_model_with_a_grammar_keeps_it_and_learns_the_sounds(model, sentences, tmp_path, capsys):
    (tmp_path / "grammar").write_text(text_of(sentences[0]))
    assert not call("compile-grammar", f"--read-symbol-table={model}/words.txt", tmp_path / "grammar", model / "G.fst")
    before, after = (
        content(model),
        content(update(model, write_corpus(tmp_path / "in", sentences[:2]), tmp_path / "out")),
    )
    assert [name for name in LEARNT if before[name] != after[name]] == ["final.mdl"]
    assert call("update-model", model, tmp_path / "grammar", tmp_path / "out") == 1
    assert "no n-gram model" in capsys.readouterr().err


def test_a_model_that_only_aligns_keeps_the_words_in_its_lexicon(model, tmp_path):
    for name in ("G.fst", "HCLG.fst", "words.txt"):
        (model / name).unlink()
    out = update(model, write_corpus(tmp_path / "in", [said("ami zurefi fara")]), tmp_path / "out")
    assert "zurefi" in read_keyed(out / "lexiconp.txt") and not (out / "HCLG.fst").exists()
    assert (out / "final.alimdl").read_bytes() != (model / "final.alimdl").read_bytes()


def test_a_text_that_has_grown_and_is_wrapped_anew_counts_once(kept, sentences, tmp_path):
    file, out, lines = tmp_path / "text.txt", tmp_path / "out", list(map(text_of, sentences))
    file.write_text("\n".join(lines[:10]))
    update(kept, file, out)
    file.write_text(". ".join(lines))
    before = content(update(out, file, out))
    assert read_learned(out / "learned.json").words == len(text_of(*sentences).split())
    assert content(update(out, file, out)) == before


def test_the_folder_gives_away_no_sentence_and_no_name(kept, tmp_path):
    secret = "zumo rile amun nesa"
    out = update(kept, write_corpus(tmp_path / "in", [said(secret)]), tmp_path / "out")
    for name in ("words.txt", "lexiconp.txt"):
        assert [word for word in read_keyed(out / name) if word in secret.split()] == sorted(secret.split())
    assert read_learned(out / "learned.json").texts == set()
    assert not any(part in (out / "learned.json").read_text() for part in ("ana", "zumo", str(tmp_path)))


@pytest.mark.filterwarnings("ignore:a file was in the way")
def test_a_new_letter_gets_the_phone_that_it_sounds_like(model, tmp_path):
    with_rules(model, Spelling(phones_are_letters=True))
    corpus = write_corpus(tmp_path / "in", [said("ami sulo fara lisu nil", seed) for seed in range(3)])
    for file in corpus.rglob("*.txt"):
        file.write_text("ami \u0283ulo fara li\u0283u nil", "utf-8")
    out = update(model, corpus, tmp_path / "out")
    assert heard(out, said("mesa lisu ami", 7)) == ["mesa li\u0283u ami"]
    assert Vocabulary(open_folder(out)).pronunciations("a\u0283a")[0].phones == ("a", "s", "a")


@pytest.mark.filterwarnings("ignore:a file was in the way")
def test_an_open_vocabulary_keeps_its_letter_bonus_and_spells_rare_words(trained, tmp_path):
    shutil.copy(trained / "data/local/lexicon.txt", tmp_path)
    (tmp_path / "spelling.json").write_text('{"version": 3, "phones_are_letters": true}')
    lang, words = tmp_path / "lang", f"--read-symbol-table={tmp_path}/lang/words.txt"
    rate = "--mfcc-opts=--sample-frequency=8000"
    for command in (
        ("split-words", "--min-count=20", tmp_path / "lexicon.txt", trained / "data/local/lm_text.txt", lang / "dict"),
        ("prepare-lang", lang / "dict", "<UNK>", lang),
        ("train-lm", "--order=7", lang / "dict/lm_text.txt", tmp_path / "lm.arpa"),
        ("arpa-to-fst", "--letter-bonus=0.4", words, tmp_path / "lm.arpa", lang / "G.fst"),
        ("gmm-init-mono", lang / "topo", 39, tmp_path / "exp/final.mdl", tmp_path / "exp/tree"),
        ("train-letter-lm", write(tmp_path / "letters.txt", "zumo ami\n"), letters := tmp_path / "letters.npz"),
        ("export-model", rate, f"--letter-lm={letters}", lang, tmp_path / "exp", tmp_path / "model"),
    ):
        assert call(*command) == 0
    (tmp_path / "text.txt").write_text("".join(f"zumo {'ami ' * count}\n" for count in range(1, 12)) + "rilez\n")
    out = update(tmp_path / "model", tmp_path / "text.txt", tmp_path / "out")
    ngram = LanguageLearner(Model.open(out)).ngram
    units = set(ngram.words)
    assert {"zumo", f"{JOINER}z"} <= units and "rilez" not in units and "rilez" in read_keyed(out / "words.txt")
    assert read_facts(out / "G.fst")["letter_bonus"] == 0.4
    assert read_letter_lm(out / "letters.npz").text_length == len("zumoami" + "zumo" * 11 + "ami" * 66 + "rilez")
    assert np.sum(10 ** ngram.log_probs[ngram.levels[0]]) == pytest.approx(1, abs=1e-4)
    write_object(out / "G.fst", FST, read_object(out / "G.fst", FST))  # As another program would copy it.
    assert call("update-model", out, tmp_path / "text.txt", tmp_path / "again") == 1


def test_words_are_spelled_in_pieces_as_a_recipe_spells_them():
    pieces = yaml.safe_load((ROOT / "conf/default.yaml").read_text())["pieces"]
    assert (pieces["order"], pieces["min_count"]) == (PIECE_ORDER, WHOLE_COUNT)


def test_speech_on_another_channel_is_new():
    learned = Learned({"a": [LearnedSpan(0, 2, 0), LearnedSpan(1, 2.4, 0)]})
    spans = [(0.2, 2.6, 0), (0, 2, -1), (0, 2, 1), (0, 5, 0)]
    assert [learned.has_speech("a", LearnedSpan(*span)) for span in spans] == [True, True, False, False]


@pytest.mark.parametrize("text", ["[]", '{"format": 1, "recordings": {"a": [[1]]}}', '{"format": 2}'])
def test_a_record_that_cannot_be_read_is_refused(text, tmp_path):
    (tmp_path / "learned.json").write_text(text)
    with pytest.raises(InputError, match="newer" if "2" in text else "damaged"):
        read_learned(tmp_path / "learned.json")
