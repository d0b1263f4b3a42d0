"""Exporting a model folder, and opening one that is not as it should be."""

import json
import re
import resource
import shutil

import pytest

from pyasr import InputError, InputWarning, Recognizer, wer
from pyasr.corpus.published.synthesis import RATE
from pyasr.io.arrays import MATRIX
from pyasr.io.objects import write_object
from pyasr.model_folder.folder import open_folder, write_manifest
from pyasr.system.features import FeatureChain
from tests.recognizer.helpers import samples_of, text_of
from tests.support import call, refusal, refusal_here, run_here, transcripts


def edit(model, name, value):
    manifest = section = json.loads((model / "model.json").read_text())
    *parents, last = name.split(".")
    for parent in parents:
        section = section[parent]
    section[last] = value
    (model / "model.json").write_text(json.dumps(manifest))


def test_a_recipes_model_can_be_moved_and_gives_the_recipes_words(trained, tmp_path):
    assert not any(path.is_symlink() for path in (trained / "model").iterdir())
    moved = shutil.copytree(trained / "model", tmp_path / "a b|")
    heard = run_here("transcribe", moved, trained / "corpus/synthetic/test").stdout
    assert heard == (trained / "exp/tri/decode_test/hyp.txt").read_text()


@pytest.mark.parametrize("name", ["mono", "sat"])
def test_kaldis_models_give_kaldis_words(reference, corpora, tmp_path, name):
    options = "--mfcc-opts=--use-energy=false --sample-frequency=16000"
    run_here("export-model", options, "--beam=16", reference / "lang", reference / name, tmp_path)
    files = sorted((corpora / "an4/wav/an4test_clstk/mjwl").glob("*.flac"))
    recognizer, kaldi = Recognizer.load(tmp_path), transcripts(reference / name / "hyp.txt")
    heard = [result.text for result in recognizer.transcribe_speaker(files)]
    assert wer([" ".join(kaldi[file.stem]) for file in files], heard) < 0.06
    assert recognizer.align(files[0], "Enter two, nine, eight, one.").words[0].text == "Enter"


def test_a_vtln_folder_with_no_graph_warps_a_shifted_voice(trained, sentences, tmp_path, monkeypatch):
    (tmp_path / "exp").mkdir()
    for source, name in (("tree", "tree"), ("final.mdl", "final.mdl"), ("final.mdl", "unwarped.mdl")):
        shutil.copy(trained / "exp/tri" / source, tmp_path / "exp" / name)
    run_here(
        "export-model", f"--data={trained}/data/train", trained / "data/lang", tmp_path / "exp", tmp_path / "model"
    )
    recognizer, spoken, warps = Recognizer.load(tmp_path / "model"), sentences[:5], []

    def spy(self, utterances, warp=1.0, original=FeatureChain.from_audio):
        warps.append(warp)
        return original(self, utterances, warp)

    def warp_at(rate):
        """The same samples at a higher rate are a higher voice. The last features made are those that are aligned."""
        with pytest.warns(InputWarning, match="resampled"):
            recognizer.align_speaker(map(samples_of, spoken), map(text_of, spoken), rate)
        return warps[-1]

    monkeypatch.setattr(FeatureChain, "from_audio", spy)
    assert warp_at(8400) / warp_at(7600) == pytest.approx(7600 / 8400, abs=0.05)


def test_export_refuses_parts_that_do_not_belong_together(trained, tmp_path):
    lang, exp, data = trained / "data/lang", trained / "exp/tri", f"--data={trained}/data/train"
    assert "39 dimensions" in refusal_here("export-model", data, "--delta-opts=--delta-order=1", lang, exp, tmp_path)
    assert "new folder" in refusal_here("export-model", data, lang, exp, exp)
    assert not any(tmp_path.iterdir())


def test_a_newer_format_is_refused_and_a_newer_setting_is_not(model):
    edit(model, "search.novelty", 1)
    with pytest.warns(InputWarning, match="novelty"):
        Recognizer.load(model)
    (model / "model.json").write_text('{"format": 3}')
    with pytest.raises(InputError, match=r"format 3.*upgrade pyasr"):
        Recognizer.load(model)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("format", "1"),
        ("search", None),
        ("search.beam", float("nan")),
        ("search.max_active", 1.5),
        ("acoustic.type", "oracle"),
        ("acoustic.adapts_by", "../magic"),
        ("acoustic.mfcc.num_ceps", 12),
        ("acoustic.splicing.left_context", 10**9),
        ("lexicon.pause_phone", "hush"),
        ("lexicon.silence_phones", []),
    ],
)
def test_a_wrong_entry_is_refused(model, name, value):
    edit(model, name, value)
    with pytest.raises(InputError, match="model"):
        Recognizer.load(model)


def test_each_file_is_needed_and_damage_to_it_is_refused(model, sentences, tmp_path):
    (tmp_path / "lexicon").write_text("sun s u n\n")
    for file in sorted(model.iterdir()):
        whole = file.read_bytes()
        file.write_bytes(whole[:5])
        with pytest.raises(InputError):
            Recognizer.load(model).transcribe(samples_of(sentences[0]), RATE)
            Recognizer.load(model, lexicon=tmp_path / "lexicon").transcribe(samples_of(sentences[0]), RATE)
        file.write_bytes(whole)


@pytest.fixture
def exported(trained, tmp_path):
    return shutil.copytree(trained / "model", tmp_path / "exported")


def swap_names(table, count):
    """Give the first words or phones of a table each other's ids."""
    rows = [line.split() for line in table.read_text().splitlines()]
    chosen = [row for row in rows if row[0][0].isalpha() and not row[0].startswith(("SIL", "SPN"))][:count]
    for row, name in zip(chosen, [row[0] for row in chosen[1:] + chosen[:1]], strict=True):
        row[0] = name
    table.write_text("".join(f"{name} {number}\n" for name, number in rows))


@pytest.mark.parametrize(("folder", "count"), [("exported", 2), ("model", 100)], ids=["by digest", "by structure"])
def test_a_foreign_word_table_is_refused(request, sentences, folder, count):
    model = request.getfixturevalue(folder)
    (model / "words.txt").write_bytes((model / "words.txt").read_bytes().replace(b"\n", b"\r\n"))
    assert Recognizer.load(model).transcribe(samples_of(sentences[0]), RATE).words
    swap_names(model / "words.txt", count)
    with pytest.raises(InputError, match=r"words\.txt is not the one"):
        Recognizer.load(model).transcribe(samples_of(sentences[0]), RATE)


@pytest.mark.parametrize("name", ["phones.txt", "final.mdl", "HCLG.fst"])
def test_a_part_of_another_model_is_refused(trained, exported, sentences, name):
    if name == "phones.txt":
        swap_names(exported / name, 2)
    else:
        shutil.copy(next((trained / "exp/mono").rglob(name)), exported)
    with pytest.raises(InputError, match=f"do not belong together: {name}"):
        Recognizer.load(exported).transcribe(samples_of(sentences[0]), RATE)


def test_another_projection_of_the_same_shape_is_refused(model):
    folder = open_folder(model)
    write_manifest(model, folder.system, folder.lexicon)
    Recognizer.load(model)
    write_object(model / "final.mat", MATRIX, folder.read("final.mat", MATRIX)[::-1].copy())
    with pytest.raises(InputError, match=r"final\.mat is not the one"):
        Recognizer.load(model)


@pytest.mark.parametrize("has_digest", [True, False])
def test_export_refuses_another_models_graph(trained, tmp_path, capsys, has_digest):
    graph = trained / "exp/mono/graph"
    graph = graph if has_digest else shutil.copytree(graph, tmp_path / "graph", ignore=shutil.ignore_patterns(".*"))
    assert call("export-model", f"--graph={graph}", trained / "data/lang", trained / "exp/tri", tmp_path / "model") == 1
    assert "does not belong with" in capsys.readouterr().err
    assert not (tmp_path / "model").exists()


def test_export_refuses_a_grammar_of_other_words(trained, tmp_path, capsys):
    lang = shutil.copytree(trained / "data/lang", tmp_path / "lang")
    (tmp_path / "sentences").write_text("sol fara\n")
    assert call("compile-grammar", f"--read-symbol-table={lang}/words.txt", tmp_path / "sentences", lang / "G.fst") == 0
    swap_names(lang / "words.txt", 2)
    assert call("export-model", lang, trained / "exp/tri", tmp_path / "model") == 1
    assert re.search(r"G\.fst and .*words\.txt do not belong together", capsys.readouterr().err)


def test_an_export_that_runs_out_of_room_leaves_the_old_model(trained, model):
    before = {file.name: file.read_bytes() for file in model.iterdir()}
    most = (trained / "exp/tri/final.mdl").stat().st_size - 1

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))

    assert "too large" in refusal("export-model", trained / "data/lang", trained / "exp/tri", model, preexec_fn=limit)
    assert {file.name: file.read_bytes() for file in model.iterdir() if file.name != ".pyasr-written"} == before
