"""The model that comes with pyasr."""

import json
import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest

from pyasr import InputError, Recognizer, vosk
from pyasr.align import forced
from pyasr.corpus.annotation.transcript import read_tiers
from pyasr.data.augment import Amount, Augmentation, augment
from pyasr.decode.model import Model
from pyasr.io.audio import FULL_SCALE, read_audio
from pyasr.model_folder.built_in import ENGLISH_FOLDER, find_model
from pyasr.model_folder.folder import LEXICON
from tests.recognizer.helpers import save, times_of
from tests.support import ROOT, call, refusal, run


@pytest.fixture(scope="module")
def english():
    return Recognizer.load("english")


@pytest.fixture(scope="module")
def read_aloud(corpora):
    """Files and texts of a reader whom the model never heard."""
    listing = min(corpora.glob("librispeech-mini/dev/*/*/*.txt"))
    lines = [line.split(maxsplit=1) for line in listing.read_text().splitlines()]
    return [(listing.with_name(f"{key}.opus"), text.lower()) for key, text in lines if len(text.split()) < 25][:4]


def test_it_is_small_and_credits_its_data():
    assert sum(len(zlib.compress(file.read_bytes(), 1)) for file in ENGLISH_FOLDER.iterdir()) < 12e6
    readme = (ENGLISH_FOLDER / "README.md").read_text()
    assert all(name in readme for name in ("Vassil Panayotov", "Attribution 4.0", "Carnegie Mellon University"))
    assert Model.open(ENGLISH_FOLDER).folder.is_as_exported(LEXICON)


def test_a_corpus_called_english_is_aligned_with_no_wait_and_nothing_kept(sentences, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    save(tmp_path / "english/a.wav", sentences[0]).with_suffix(".txt").write_text("She records: blorfs.")
    before = sorted(ENGLISH_FOLDER.iterdir())
    run("align", "--min-fit=0", "english", "english", "out", cwd=tmp_path)
    words, phones, _ = ([one.text for one in tier.annotations] for tier in read_tiers(tmp_path / "out/a.TextGrid"))
    assert words == ["She", "records:", "blorfs."]
    assert " ".join(phones[:2] + phones[-6:]) == "SH IY1 B L AO1 R F S"
    assert sorted(ENGLISH_FOLDER.iterdir()) == before
    assert not (tmp_path / "cache").exists()


def test_a_users_own_model_called_english_comes_first(kept, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert find_model(tmp_path / "english") == tmp_path / "english"
    shutil.copytree(kept, "english/model")
    with pytest.raises(InputError, match="name english/model"):
        Model.open(Path("english"))
    shutil.copytree(kept, "english", dirs_exist_ok=True)
    assert Model.open(Path("english")).vocabulary.has("sol")


def test_it_is_never_changed(tmp_path):
    assert "part of pyasr" in refusal("add-voices", "english", tmp_path)
    assert "made from" in refusal("adapt-model", "english", tmp_path, ENGLISH_FOLDER)


def test_weak_forms_are_alternatives():
    said = {" ".join(entry.phones) for entry in Model.open(ENGLISH_FOLDER).vocabulary.pronunciations("and")}
    assert said == {"AE1 N D", "AE1 N", "AH0 N D", "AH0 N"}


@pytest.mark.parametrize(
    "how",
    [Augmentation(snr=Amount((10,))), Augmentation(reverb=Amount((0.6,))), Augmentation(telephone=True)],
    ids=["noise", "room", "telephone"],
)
def test_words_stay_where_they_are_in_bad_conditions(english, read_aloud, how):
    files, texts = zip(*read_aloud, strict=True)
    worse = [augment(read_audio(file, rate=16000), how, file.stem, "").samples / FULL_SCALE for file in files]
    results = english.align_speaker(files, texts), english.align_speaker(worse, texts, 16000)
    clean, found = (np.vstack([times_of(one.words) for one in own]) for own in results)
    assert len(found) == len(" ".join(texts).split())
    assert np.abs(found - clean).mean() < 0.025


def test_ranking_every_second_frame_changes_no_word_and_no_doubtful_fit(english, read_aloud, monkeypatch):
    files, texts = zip(*read_aloud, strict=True)
    texts = [*texts[:-1], texts[0]]
    *right, wrong = english.align_speaker(files, texts)
    monkeypatch.setattr(forced, "_RANKING_STEP", 1)
    *fully_right, fully_wrong = english.align_speaker(files, texts)
    assert wrong.misfits
    assert wrong == fully_wrong
    for one, fully in zip(right, fully_right, strict=True):
        assert np.array_equal(times_of(one.words), times_of(fully.words))
        assert 0 < max(abs(a.confidence - b.confidence) for a, b in zip(one.words, fully.words, strict=True)) < 0.05


def test_it_recognises_by_a_grammar(read_aloud, tmp_path, capsys):
    (tmp_path / "grammar").write_text("\n".join(text for _, text in read_aloud))
    file, text = read_aloud[1]
    assert call("transcribe", f"--grammar={tmp_path}/grammar", "english", file) == 0
    assert capsys.readouterr().out.split()[1:] == text.split()
    assert "give --lm or --grammar" in refusal("transcribe", "english", file)
    stream = vosk.KaldiRecognizer(vosk.Model("english"), 16000, json.dumps([text for _, text in read_aloud]))
    stream.AcceptWaveform(read_audio(file, rate=16000).samples.astype(np.int16).tobytes())
    assert json.loads(stream.FinalResult())["text"] == text


@pytest.mark.slow
def test_the_recipe_align_adapts_it(read_aloud, tmp_path):
    for file, text in read_aloud:
        (tmp_path / "english").mkdir(exist_ok=True)
        shutil.copy(file, tmp_path / "english")
        (tmp_path / "english" / f"{file.stem}.txt").write_text(text)
    run(ROOT / "recipes/run.sh", "align", "--corpus=english", "--model=english", "--work=work", cwd=tmp_path)
    assert len(list(tmp_path.glob("work/textgrids/*.TextGrid"))) == len(read_aloud)
    assert (tmp_path / "work/model/final.mdl").read_bytes() != (ENGLISH_FOLDER / "final.mdl").read_bytes()
