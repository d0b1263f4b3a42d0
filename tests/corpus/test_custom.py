"""Preparing a user's corpus from end to end, and what follows from its size."""

# ruff: noqa: RUF001

import itertools

import pytest
import yaml

from pyasr.cli.data import prepare_custom
from pyasr.corpus.prepare.holding_out import hold_out
from pyasr.corpus.prepare.planning import choose_rate, choose_retry_beam, choose_sizes
from pyasr.data.directory import DataDir
from pyasr.io.text import read_keyed
from pyasr.lm.arpa import read_arpa
from tests.data.helpers import RECIPES, assert_kaldi_form, lines, record, write
from tests.support import refusal_here, run

ARPA = "\\data\\\nngram 1=5\n\\1-grams:\n-99 <s>\n-1 </s>\n-1 ДОМ\n-1 Мод\n-1 Zoo\n\\end\\\n"


@pytest.fixture
def corpus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for index, (first, second) in enumerate(itertools.product(("Да", "Нет", "Дом", "Кот"), ("мы", "вы", "ты"))):
        stem = tmp_path / "мой корпус" / "ab"[index % 2] / str(index)
        record(stem.with_suffix(".wav"), 0.5, 44100 if index else 8000)
        write(stem.with_suffix(".txt"), f"{first}, {second}!")
    return tmp_path / "мой корпус"


def prepare(*arguments):
    prepare_custom.main([*map(str, arguments), "out"], standalone_mode=False)


def sample(utterances, speakers=1, sentences=None, seconds=10):
    keys = [f"u{index}" for index in range(utterances)]
    files = {
        "utt2spk": {key: f"s{index % speakers}" for index, key in enumerate(keys)},
        "text": {key: f"w{index % (sentences or utterances)}" for index, key in enumerate(keys)},
        "utt2dur": dict.fromkeys(keys, str(seconds)),
    }
    return DataDir(files)


def test_recordings_alone_are_enough(corpus, tmp_path):
    write(corpus / "a/bad.wav", "")
    write(corpus / "a/bad.txt", "Да")
    before = sorted(corpus.rglob("*"))
    assert "bad.wav: it is empty" in run(RECIPES / "custom/prepare.sh", corpus.name, "out").stderr
    assert sorted(corpus.rglob("*")) == before
    texts = {name: list(read_keyed(tmp_path / "out" / name / "text").values()) for name in ("train", "dev", "test")}
    assert len({text for part in texts.values() for text in part}) == 12 and all(texts.values())
    assert_kaldi_form(tmp_path / "out/train")
    local = tmp_path / "out/local"
    assert lines(local / "lm_text.txt") == texts["train"]
    assert "дом " + " ".join("дом") in lines(local / "lexicon.txt")
    assert yaml.safe_load((local / "conf.yaml").read_text())["features"] == {"sample_frequency": 16000}
    assert "bad.wav" in (local / "problems.txt").read_text()


def test_a_lexicon_a_model_and_a_grammar_are_spelled_as_the_transcripts_are(corpus, tmp_path):
    local = tmp_path / "out/local"
    prepare(corpus, f"--lm={write(tmp_path / 'lm', ARPA)}")
    assert read_arpa(local / "lm.arpa").words[2:] == ["дом", "мод", "zoo"]
    words = {line.split()[0] for line in lines(local / "lexicon.txt")}
    assert "мод" in words and "zoo" not in words

    write(tmp_path / "lexicon", "!SIL SIL\nДА D A1\nДА(2) D A0\nда D A1\nНЕТ N 9\nДом D\nМЫ M\nВЫ V\n")
    prepare(corpus, "--lexicon=lexicon", f"--grammar={write(tmp_path / 'g', 'public <a> = Да | НЕТ;')}")
    assert lines(local / "lexicon.txt")[:3] == ["да D A1", "да D A0", "нет N 9"]
    assert lines(local / "grammar.jsgf")[-1] == "<rule-a> = (да | нет);"
    assert not (local / "lm.arpa").exists() and not (local / "lm_text.txt").exists()


def test_a_test_folder_inside_the_corpus_is_not_trained_on(corpus, tmp_path):
    prepare(corpus, f"--test={corpus / 'b'}", "--channel=0")
    assert list(read_keyed(tmp_path / "out/train/spk2utt")) == ["a"]
    assert len(lines(tmp_path / "out/test/text")) == 6
    assert yaml.safe_load((tmp_path / "out/local/conf.yaml").read_text())["features"]["channel"] == 0


def test_errors_in_every_input_are_told_together_and_nothing_is_written(corpus, tmp_path):
    for transcript in corpus.glob("a/*.txt"):
        transcript.unlink()
    write(tmp_path / "lexicon", "a A\n<eps> B\n")
    write(tmp_path / "lm", ARPA.removesuffix("\\end\\\n"))
    told = refusal_here("prepare-custom", corpus, "out", "--lexicon=lexicon", "--lm=lm")
    assert all(part in told for part in ("lexicon, line 2", "cut off", "without a transcript (6)", "6 of 12"))
    assert not (tmp_path / "out").exists()
    assert "inside the corpus" in refusal_here("prepare-custom", corpus, corpus / "out")


@pytest.mark.parametrize(
    ("data", "apart"),
    [(sample(200, speakers=20), "utt2spk"), (sample(200, sentences=150), "text"), (sample(200, sentences=2), None)],
)
def test_held_out_sets_are_new_speakers_or_else_new_sentences(data, apart):
    sets = hold_out({"train": data})
    assert sorted(key for part in sets.values() for key in part.utterances) == data.utterances
    assert all(20 <= len(sets[name].utterances) <= 30 for name in ("dev", "test"))
    if apart:
        assert sum(len(set(part.files[apart].values())) for part in sets.values()) == len(
            set(data.files[apart].values())
        )
    else:
        assert set(sets["train"].files["text"].values()) == {"w0", "w1"}


def test_sizes_grow_with_the_data_and_are_kaldis_at_five_hours():
    sizes = [choose_sizes(sample(count, seconds=60), 39) for count in (3, 30, 320, 6000)]
    assert sizes[2]["sat"] == {"leaves": 2500, "gaussians": 15000}
    assert sizes[2]["tri"] == {"leaves": 2000, "gaussians": 10000}
    assert [size["mono"]["utterances"] for size in sizes] == [3, 30, 30, 30]
    for smaller, larger in itertools.pairwise(size["tri"] for size in sizes):
        assert 3 * 39 < smaller["leaves"] < larger["leaves"] < larger["gaussians"]
    assert len(hold_out({"train": sample(6000, seconds=60)})["test"].utterances) == 30


def test_the_monophones_half_hour_is_not_spent_on_one_short_prompt():
    prompts = {f"u{index}": "yes" for index in range(1000)}
    data = sample(1100, seconds=100)
    data = data.replacing(
        {"text": data.files["text"] | prompts, "utt2dur": data.files["utt2dur"] | dict.fromkeys(prompts, "1")}
    )
    assert choose_sizes(data, 39)["mono"]["utterances"] == 4 + 17


def test_the_retry_beam_is_wider_where_much_of_the_speech_is_in_long_utterances():
    data = sample(1000, seconds=3)
    lengths = (data.files["utt2dur"] | {f"u{index}": "30" for index in range(count)} for count in (0, 2, 50))
    assert [choose_retry_beam(data.replacing({"utt2dur": one})) for one in lengths] == [40, 40, 150]


def test_the_rate_is_one_that_most_of_the_audio_reaches():
    rates = [{8000: 1, 48000: 9}, {8000: 3, 48000: 7}, {11025: 1}]
    assert [choose_rate(seconds) for seconds in rates] == [16000, 8000, 11025]


def test_a_given_test_set_has_no_say_in_the_rules_of_spelling(corpus, tmp_path):
    record(tmp_path / "new/1.wav")
    write(tmp_path / "new/1.txt", "ka:t ta:k")
    prepare(corpus, "--test=new")
    assert read_keyed(tmp_path / "out/test/text") == {"1": "ka t ta k"}
    prepare("new", "--hold-out=false")
    assert read_keyed(tmp_path / "out/train/text") == {"1": "ka:t ta:k"}
