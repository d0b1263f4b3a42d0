"""A model folder from someone else leads to no other file, and one that is written tells nothing of this machine."""

import json
import shutil

import pytest

from pyasr import InputError, Recognizer
from tests.recognizer.helpers import save, text_of
from tests.support import call


@pytest.mark.parametrize("name", ["lexiconp.txt", "final.mdl", "g2p-0.model", "gmm", "encoder/model.safetensors"])
def test_a_link_out_of_the_folder_is_refused(model, tmp_path, name):
    link, private = model / name, tmp_path / "private"
    link.parent.mkdir(exist_ok=True)
    if link.exists():
        link.rename(private)
    else:
        private.write_text("secret")
    link.symlink_to(private)
    with pytest.raises(InputError, match=f"{name} is a link that leads out"):
        Recognizer.load(model)


def test_a_folder_of_links_to_one_model_opens(kept, tmp_path):
    for file in kept.iterdir():
        (tmp_path / file.name).symlink_to(file)
    assert Recognizer.load(tmp_path).rate == 8000


@pytest.mark.parametrize(
    ("encoder", "revision"),
    [("/home/other", ""), ("../other", ""), ("other", ""), ("../../other", "0" * 40), ("some/name", "../../other")],
)
def test_an_encoder_outside_the_folder_is_refused(trained, tmp_path, capsys, encoder, revision):
    model = shutil.copytree(trained / "model", tmp_path / "model")
    manifest = json.loads((model / "model.json").read_text())
    manifest["features"] |= {"source": "embeddings", "options": {"encoder": encoder, "revision": revision}}
    (model / "model.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="neither its own folder"):
        Recognizer.load(model)
    assert call("apply-system", model, trained / "data/test", tmp_path / "feats.ark") == 1
    assert "neither its own folder" in capsys.readouterr().err


def test_names_that_look_like_commands_are_only_names(model, sentences, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model.rename(name := "touch RAN; echo |")
    (tmp_path / "touch RAN |").write_text("sun s u n\n")
    assert call("transcribe", "--lexicon=touch RAN |", name, save(tmp_path / "a.wav", sentences[0])) == 0
    assert call("describe-system", name) == 0
    assert not (tmp_path / "RAN").exists()


def test_an_exported_model_has_no_path_and_no_speaker(trained, tmp_path):
    data = trained / "data/train"
    assert call("export-model", f"--data={data}", trained / "data/lang", trained / "exp/tri", tmp_path / "out") == 0
    speakers = [line.split()[0] for line in (data / "spk2utt").read_text().splitlines()]
    content = b"".join(file.read_bytes() for file in (tmp_path / "out").iterdir())
    assert not [name for name in (str(trained), str(tmp_path), *speakers) if name.encode() in content]


@pytest.mark.parametrize("mask", [0o700, 0o777])
def test_a_model_is_as_private_as_its_language_model(trained, tmp_path, mask):
    lang, out = shutil.copytree(trained / "data/lang", tmp_path / "lang"), tmp_path / "out"
    exp = shutil.copytree(trained / "exp/tri", tmp_path / "exp", ignore=shutil.ignore_patterns("decode*"))
    (lang / "G.fst").chmod(mode := (lang / "G.fst").stat().st_mode & mask)
    assert call("export-model", lang, exp, out) == 0
    assert {file.stat().st_mode & 0o044 for file in out.glob("[!.]*")} == {mode & 0o044}


def test_an_adapted_model_has_only_the_models_files(model, sentences, tmp_path):
    """It gets no file of a user's from its source, and keeps none of the model that it replaces."""
    out, corpus = tmp_path / "out", tmp_path / "corpus"
    save(corpus / "a.wav", sentences[0]).with_suffix(".txt").write_text(text_of(sentences[0]))
    names = {file.name for file in model.iterdir()}
    (model / "speakers.txt").write_text("private")
    shutil.copytree(model, out, ignore=shutil.ignore_patterns("speakers.txt"))
    (out / "rescore.lm").write_text("of an earlier model")
    assert call("adapt-model", model, corpus, out) == 0
    assert {file.name for file in out.glob("[!.]*")} == names | {"README.md"}
