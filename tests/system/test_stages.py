"""A recipe and its model folder go by one description, and so find the same words."""

import json
import shutil

import pytest

from pyasr import Recognizer
from pyasr.io.text import read_keyed
from tests.support import ROOT, call, run, transcripts

# The penalty is large and the beams are narrow, so that a search without those settings would find other words.
CONFIG = """
decoded_stages: []
decode: {word_ins_penalty: 6, beam: 9, lattice_beam: 2}
decode_fmllr: {searches: 2, adapt_means: true}
warp: {warp_seconds: 5}
lda: {iterations: 2, growth_iterations: 1, mllt_iterations: "2"}
sat: {iterations: 2, growth_iterations: 1, fmllr_iterations: "2"}
vtln: {iterations: 2, growth_iterations: 1}
mlp: {width: 32, epochs: 2}
nnet: {threads: 1}
tdnn: {epochs: 4}
lstm: {epochs: 4}
"""
STAGES = {"tri": "none", "sat": "fmllr", "mlp": "fmllr", "vtln": "vtln", "tdnn": "fmllr", "lstm": "fmllr"}


def recognised(model, data):
    """The words of each utterance of a data directory, a speaker at a time."""
    recognizer, audio, words = Recognizer.load(model), read_keyed(data / "wav.scp"), {}
    for keys in map(str.split, read_keyed(data / "spk2utt").values()):
        results = recognizer.transcribe_speaker([audio[key] for key in keys])
        words |= {key: result.text.split() for key, result in zip(keys, results, strict=True)}
    return words


@pytest.mark.slow
def test_each_stages_model_gives_the_recipes_words(trained, tmp_path):
    """One test for all, as they share the stages that they stand on."""
    work = shutil.copytree(trained, tmp_path / "work", symlinks=True)
    (tmp_path / "config.yaml").write_text(CONFIG)
    for stage, method in STAGES.items():
        options = ["--work", work, "--config", tmp_path / "config.yaml", "--stop-after", stage]
        if stage == "tdnn":
            shutil.rmtree(work / "data/dev")  # Each job that decodes with a network takes seconds to import PyTorch.
        run(ROOT / "recipes/run.sh", "synthetic", *options, "--nj", 2)
        decoded = work / "exp" / stage / "decode_test"
        assert float((decoded / "wer").read_text().split()[1]) < 25, stage
        assert recognised(work / "model", work / "data/test") == transcripts(decoded / "hyp.txt"), stage

        own, exported = (json.loads(f.read_text()) for f in (decoded.parent / "system.json", work / "model/model.json"))
        assert own == {key: exported[key] for key in own}
        assert (own["adaptation"]["method"], own["search"]["search_ins_penalty"]) == (method, 6)


def test_a_model_rescores_as_the_steps_do(trained, tmp_path):
    """The second language model knows only the words of two sentences well, so it changes many others."""
    lang, exp, data = trained / "data/lang", trained / "exp/tri", trained / "data/test"
    (tmp_path / "text").write_text("".join((trained / "data/local/lm_text.txt").read_text().splitlines(True)[:2]) * 50)
    (tmp_path / "weights").write_text("lm_weight 60\nword_ins_penalty 1\n")
    assert not call("train-lm", f"--vocabulary={lang}/words.txt", tmp_path / "text", tmp_path / "lm.arpa")
    assert not call("compile-lm", tmp_path / "lm.arpa", tmp_path / "lm.bin")
    run(ROOT / "steps/rescore.sh", lang, tmp_path / "lm.bin", tmp_path / "rescored", exp / "decode_test")
    run(
        ROOT / "steps/score.sh", f"--weights={tmp_path}/weights", exp / "graph", data, tmp_path / "rescored/decode_test"
    )
    expected = transcripts(tmp_path / "rescored/decode_test/hyp.txt")
    assert expected != transcripts(exp / "decode_test/hyp.txt")

    options = [f"--rescore-lm={tmp_path}/lm.arpa", f"--rescore-weights={tmp_path}/weights", f"--data={data}/../train"]
    assert not call("export-model", *options, lang, exp, tmp_path / "model")
    assert recognised(tmp_path / "model", data) == expected


@pytest.mark.corpus
def test_an4_sat_gives_the_recipes_words(corpora, tmp_path):
    run(ROOT / "recipes/run.sh", "an4", "--corpus", corpora / "an4", "--work", tmp_path)
    expected = transcripts(tmp_path / "exp/sat/decode_test/hyp.txt")
    assert len(expected) == 130
    assert recognised(tmp_path / "model", tmp_path / "data/test") == expected
