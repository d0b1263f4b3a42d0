"""Kaldi's own programs on the files that a recipe wrote. The variable KALDI_BIN names the folder that has them."""

import os
from pathlib import Path

import numpy as np
import pytest
import soundfile

from pyasr import read_table
from pyasr.io.objects import read_object
from pyasr.model.acoustic import MODEL
from tests.support import run

pytestmark = pytest.mark.skipif("KALDI_BIN" not in os.environ, reason="needs Kaldi's programs in $KALDI_BIN")

ALIGNMENTS = "ark:gzip -dc exp/tri/ali.*.gz |"
LATTICES = "ark:gzip -dc exp/tri/decode_test/lat.*.gz |"


def kaldi(program, *arguments, **settings):
    return run(Path(os.environ["KALDI_BIN"], program).absolute(), *arguments, **settings)


def sequences(path):
    return {key: ids.tolist() for key, ids in read_table(path, kind="int-vector")}


def features_by_kaldi(work, name, folder):
    """The features of a set as the stage tri reads them, from the recipe's compressed MFCCs and its statistics."""
    data, plain, final = f"data/{name}", f"ark:{folder}/cmvn.ark", f"ark:{folder}/feats.ark"
    inputs = f"--utt2spk=ark:{data}/utt2spk", f"scp:{data}/cmvn.scp", f"scp:{data}/feats.scp"
    kaldi("apply-cmvn", *inputs, plain, cwd=work)
    kaldi("add-deltas", plain, final)
    return final


def test_kaldi_decodes_with_our_model_and_graph(trained, tmp_path):
    inputs = "exp/tri/final.mdl", "exp/tri/graph/HCLG.fst", features_by_kaldi(trained, "test", tmp_path)
    search = "--acoustic-scale=0.1", "--beam=30"
    kaldi("gmm-latgen-faster", *search, *inputs, "ark:/dev/null", f"ark:{tmp_path}/theirs", cwd=trained)
    run("decode", *search, *inputs, f"ark:{tmp_path}/ours", cwd=trained)
    assert len(sequences(tmp_path / "ours")) == 20
    assert sequences(tmp_path / "theirs") == sequences(tmp_path / "ours")


def test_kaldi_finds_the_same_best_paths_in_our_lattices(trained, tmp_path):
    for name, program in (("theirs", kaldi), ("ours", run)):
        program("lattice-best-path", "--acoustic-scale=0.1", LATTICES, f"ark:{tmp_path}/{name}", cwd=trained)
    assert len(sequences(tmp_path / "ours")) == 20
    assert sequences(tmp_path / "theirs") == sequences(tmp_path / "ours")


def test_kaldi_aligns_with_our_tree_and_lang_directory(trained, tmp_path):
    feats, model = features_by_kaldi(trained, "train", tmp_path), "exp/tri/final.mdl"
    ids = dict(line.split() for line in (trained / "data/lang/words.txt").read_text().splitlines())
    lines = (line.split() for line in (trained / "data/train/text").read_text().splitlines())
    (tmp_path / "text").write_text("".join(f"{key} {' '.join(map(ids.get, words))}\n" for key, *words in lines))
    search = "--acoustic-scale=0.1", "--self-loop-scale=0.1", "--beam=100"
    for name, program, aligner in (("theirs", kaldi, "gmm-align-compiled"), ("ours", run, "gmm-align")):
        graphs, text = f"ark:{tmp_path}/graphs-{name}", f"ark:{tmp_path}/text"
        program("compile-train-graphs", "exp/tri/tree", model, "data/lang/L.fst", text, graphs, cwd=trained)
        program(aligner, *search, model, graphs, feats, f"ark:{tmp_path}/{name}", cwd=trained)
    theirs, ours = sequences(tmp_path / "theirs"), sequences(tmp_path / "ours")
    assert len(ours) == 60
    assert np.concatenate([np.equal(theirs[key], ours[key]) for key in ours]).mean() > 0.99


def test_kaldi_trains_on_from_our_model_and_alignments(trained, tmp_path):
    feats, model, means = features_by_kaldi(trained, "train", tmp_path), "exp/tri/final.mdl", {}
    for name, program in (("theirs", kaldi), ("ours", run)):
        statistics, updated = tmp_path / f"{name}.acc", tmp_path / f"{name}.mdl"
        program("gmm-acc-stats-ali", model, feats, ALIGNMENTS, statistics, cwd=trained)
        program("gmm-est", model, statistics, updated, cwd=trained)
        gmms = read_object(updated, MODEL).gmms
        means[name] = gmms.means_invvars / gmms.inv_vars
    np.testing.assert_allclose(means["theirs"], means["ours"], atol=0.01)


def test_pitch_is_kaldis_where_there_is_a_voice(corpora, tmp_path):
    """Elsewhere many tracks cost nearly the same, and the two may choose different ones."""
    files = sorted((corpora / "an4/wav/an4test_clstk").rglob("*.flac"))
    for file in files:
        soundfile.write(tmp_path / f"{file.stem}.wav", *soundfile.read(file, dtype="int16"))
    (tmp_path / "wav.scp").write_text("".join(f"{file.stem} {file.stem}.wav\n" for file in files))
    kaldi("compute-kaldi-pitch-feats", "scp:wav.scp", "ark:theirs.ark", cwd=tmp_path)
    run("compute-pitch", "--raw", "scp:wav.scp", "ark:ours.ark", cwd=tmp_path)
    theirs, ours = (np.vstack([*dict(read_table(tmp_path / name)).values()]) for name in ("theirs.ark", "ours.ark"))
    same, voiced = np.isclose(theirs[:, 1], ours[:, 1], rtol=1e-3), theirs[:, 0] > 0.8
    assert same.mean() > 0.9
    assert same[voiced].mean() > 0.99
    np.testing.assert_allclose(theirs[same, 0], ours[same, 0], atol=1e-4)
