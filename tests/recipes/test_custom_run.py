"""A run on a user's corpus whose dev and test sets have words that training lacks."""

import json
import re
import shutil

import pytest
import yaml

from pyasr import Recognizer
from pyasr.io.text import read_keyed
from pyasr.lattice.sweep import read_weights
from pyasr.scoring.ctm import read_ctm
from tests.data.helpers import write
from tests.report.test_page import Page
from tests.support import ROOT, call, run, transcripts

NEW = {"osu", "rufi"}


@pytest.fixture(scope="module")
def custom(trained, tmp_path_factory):
    """The work folder, the command that made it, and what that printed."""
    folder, corpus = tmp_path_factory.mktemp("custom"), trained / "corpus/synthetic"
    for text in corpus.glob("*/*/*.txt"):
        if text.parts[-3] != "train" or NEW.isdisjoint(text.read_text().split()):
            copy = write(folder / "corpus" / text.relative_to(corpus), text.read_text())
            copy.with_suffix(".wav").symlink_to(text.with_suffix(".wav"))
    config = yaml.safe_load((ROOT / "conf/synthetic.yaml").read_text()) | {"pieces": {"order": 2, "min_count": 1000}}
    config["mono"]["flat_start"] = "even"
    more = write(folder / "more.txt", "Osa asu. Ose esu.\nRufa safi rufe lufi.\n" * 5)
    options = ["--lm-text", more, "--config", write(folder / "auto", yaml.dump(config)), "--nj", 1]
    command = [ROOT / "recipes/run.sh", "custom", "--corpus", folder / "corpus", *options, "--stop-after", "mono"]
    forced = write(folder / "open", yaml.dump(config | {"open_vocabulary": True}))
    return folder / "work", command, run(*command, "--config", forced, "--work", folder / "work").stdout


def test_new_words_are_spelled_and_the_run_says_what_is_left(custom):
    work, _, printed = custom
    said, heard = transcripts(work / "data/test/text"), transcripts(work / "exp/mono/decode_test_open/hyp.txt")
    assert NEW & {word for key, words in heard.items() for word in words if word in said[key]}
    assert (work / "RESULTS").read_text().endswith("mono/test_open\n")
    words = [word for own in said.values() for word in own]
    assert f"{sum(word in NEW for word in words) / len(words):.1%} of the test words are new" in printed
    assert "CER of" in printed
    assert f"--work {work} --stop-after encoder" in printed
    assert json.loads((work / "model/model.json").read_text())["units"]["kind"] == "pieces"


def test_the_model_rescores_by_its_letters_as_the_recipe_did(custom):
    work, decode = custom[0], custom[0] / "exp/mono/decode_test_open"
    assert "lattice-rescore-letters: rescored" in (decode / "log/rescore.1.log").read_text()
    assert (work / "model/letters.npz").read_bytes() == (work / "data/lm_letters/letters.npz").read_bytes()
    (rescoring,) = json.loads((work / "model/model.json").read_text())["search"]["rescoring"]
    assert rescoring == {"kind": "letters", **vars(read_weights(decode / "weights"))}


def test_a_new_word_is_timed_as_a_whole_by_the_tools_and_by_the_model(custom, trained, tmp_path):
    work, mono = custom[0], custom[0] / "exp/mono"
    options = [f"--model={mono}/final.mdl", f"--lang={mono}/graph_open", f"--weights={mono}/decode_dev_open/weights"]
    assert call("lattice-to-ctm-conf", *options, mono / "decode_test_open/lat.1.gz", tmp_path / "ctm") == 0
    timed, truth = read_ctm(tmp_path / "ctm"), read_ctm(trained / "corpus/synthetic/words.ctm")
    heard = transcripts(mono / "decode_test_open/hyp.txt")
    assert {key: [word.text for word in words] for key, words in timed.items()} == heard

    right = (key for key, words in heard.items() if words == [word.text for word in truth[key]])
    key = next(key for key in right if NEW & set(heard[key]))
    audio, said = read_keyed(work / "data/test/wav.scp")[key], " ".join(word.text for word in truth[key])
    others = [{}, {"lm": work / "data/lm_open/lm.arpa.gz"}, {"lexicon": write(tmp_path / "words", "zoo z o o\n")}]
    found = [Recognizer.load(work / "model", **option).transcribe(audio).words for option in others]
    aligned = Recognizer.load(work / "model").align(audio, said).words
    for words in (timed[key], *found):
        for word, true in zip(words, aligned, strict=True):
            assert word.text.isalpha()
            assert (word.start, word.end) == pytest.approx((true.start, true.end), abs=0.1)


def test_dev_chooses_and_then_the_last_model_learns_from_all_of_the_corpus(custom, tmp_path):
    work = shutil.copytree(custom[0], tmp_path / "work", symlinks=True)
    printed = run(*custom[1], "--work", work, "--train-on-all", "true").stdout
    keys = {key for name in ("train", "dev", "test") for key in read_keyed(work / "data" / name / "text")}
    assert read_keyed(work / "all/data/train/text").keys() == keys
    assert (work / "model/final.mdl").read_bytes() == (work / "all/exp/mono/final.mdl").read_bytes()
    assert read_keyed(work / "model/words.txt").keys() >= NEW
    errors = {name: int((work / f"exp/mono/decode_{name}/wer").read_text().split()[3]) for name in ("dev", "dev_open")}
    best, model = min(errors, key=errors.get), json.loads((work / "model/model.json").read_text())
    assert f"open_vocabulary: {str(best == 'dev_open').lower()}" in printed
    assert model["units"]["kind"] == {"dev": "words", "dev_open": "pieces"}[best]
    assert model["search"]["lm_weight"] == float(read_keyed(work / f"exp/mono/decode_{best}/weights")["lm_weight"])
    assert "nothing held out" in printed
    assert not list(work.glob("all/exp/*/decode*")) + list(work.rglob(".backup"))


def test_the_report_times_the_errors_of_an_open_vocabulary(custom):
    worst = Page((custom[0] / "report.html").read_text()).sections["worst-utterances"]
    assert "mono/test_open" in "".join(worst)
    spans = [found[1] for text in worst if (found := re.fullmatch(r"(\S+): \S+ to \S+ s", text))]
    assert spans and all(word.isalpha() for word in spans)
