"""A tiny chain model learns the synthetic corpus, resumes, and works as a model folder."""

import shutil

import numpy as np
import pytest

from pyasr import Recognizer, wer
from pyasr.io.arrays import MATRIX
from pyasr.io.tables import TableWriter, read_table
from pyasr.io.text import read_keyed
from pyasr.model_folder.folder import open_folder
from pyasr.neural.rnnlm.network import read_rnnlm
from pyasr.neural.training.chain.training import ChainTrainer
from pyasr.neural.training.frames import warp_frequencies
from tests.recognizer.streams import speakers_as_files, speakers_as_streams
from tests.support import ROOT, call, run


@pytest.fixture(scope="module")
def work(trained, tmp_path_factory):
    folder = tmp_path_factory.mktemp("chain")
    shutil.copytree(trained, folder / "work", symlinks=True)
    shutil.rmtree(folder / "work/data/dev")  # It would only make the test longer.
    (folder / "config.yaml").write_text(
        "decoded_stages: []\nguess_lm_words: true\nnnet: {gmm: tri, threads: 1}\n"
        "rnnlm: {width: 16, embedding: 8, epochs: 1, batch_words: 256}\n"
    )
    shutil.copy(trained / "data/local/lm_text.txt", folder / "work/data/local/rescore_text.txt")
    (folder / "text").write_text((trained / "data/local/lm_text.txt").read_text() + "solmon\n")
    assert not call("train-lm", "--order=1", folder / "text", folder / "work/data/local/lm.arpa")
    options = ["--work", folder / "work", "--config", folder / "config.yaml", "--stop-after", "chain", "--nj", 2]
    run(ROOT / "recipes/run.sh", "synthetic", *options)
    return folder / "work"


@pytest.mark.slow
def test_the_stage_learns_and_its_model_transcribes_as_it_decoded(work, capsys):
    rates = {line.split()[-1]: float(line.split()[1]) for line in (work / "RESULTS").read_text().splitlines()[1:]}
    assert rates["chain/test"] < 12
    assert rates["chain/test_rnnlm"] < 25  # The sentences are random, so a larger language model only does harm.
    decodes = [work / f"exp/chain/decode_test{ending}" for ending in ("", "_4gram", "_rnnlm")]
    assert len({(decode / "hyp.txt").read_text() for decode in decodes}) == 3  # So each model has had its say.
    assert [entry.kind for entry in open_folder(work / "model").system.rescoring] == ["ngram", "rnnlm"]
    assert call("transcribe", work / "model", work / "corpus/synthetic/test") == 0
    assert (
        sorted(capsys.readouterr().out.splitlines())
        == (work / "exp/chain/decode_test_rnnlm/hyp.txt").read_text().splitlines()
    )


@pytest.mark.slow
def test_it_streams_as_well_as_it_transcribes(work):
    said, found = speakers_as_streams(work)
    assert wer(said, found) < 0.03 + wer(said, speakers_as_files(work))


@pytest.mark.slow
def test_a_word_that_only_the_language_model_has_gets_into_the_model(work):
    assert "solmon" not in read_keyed(work / "data/lang/words.txt")
    assert "solmon" in read_keyed(work / "model/words.txt")
    assert "solmon" in read_rnnlm(work / "model/rescore.nnet").words


@pytest.mark.slow
def test_words_are_timed_at_30_ms_and_aligned_at_10_as_the_gmm_does(work, trained):
    chain, gmm = Recognizer.load(work / "model"), Recognizer.load(trained / "model")
    key, audio = min(read_keyed(work / "data/test/wav.scp").items())
    aligned = chain.align(audio, text := read_keyed(work / "data/test/text")[key])
    assert aligned.phones
    assert aligned == gmm.align(audio, text)
    words, starts = chain.transcribe(audio).words, np.array([word.start for word in aligned.words])
    assert len(words) >= len(starts) - 1
    heard = [word.start for word in words]
    said = [starts[np.abs(starts - start).argmin()] for start in heard]
    assert np.median(np.abs(np.subtract(heard, said))) < 0.04
    np.testing.assert_allclose(np.diff(heard), 0.03 * np.round(np.diff(heard) / 0.03), atol=1e-3)


@pytest.fixture(scope="module")
def arguments(work, tmp_path_factory):
    """Those of nnet-train-chain for six utterances, with features at half the GMM's frame rate, as an encoder's are."""
    folder, gmm, chain, lang = tmp_path_factory.mktemp("few"), work / "exp/tri", work / "exp/chain", work / "data/lang"
    assert call("subset-data", "--first", work / "data/train", 6, folder / "data") == 0
    assert call("apply-system", gmm, folder / "data", folder / "all.ark") == 0
    with TableWriter(folder / "feats.ark", MATRIX) as out:
        for key, features in read_table(folder / "all.ark", MATRIX):
            out.write(key, features[::2])
    (folder / "ali.gz").write_bytes(b"".join(path.read_bytes() for path in gmm.glob("ali.*.gz")))
    assert call("ali-to-post", folder / "ali.gz", folder / "post.ark") == 0
    inputs = chain / "tree", chain / "final.mdl", lang / "L.fst", folder / "data/text", folder / "graphs.ark"
    assert call("compile-train-graphs", f"--word-symbol-table={lang}/words.txt", *inputs) == 0
    tiny = ["--layers={0}", "--width=16", "--bottleneck=8", "--epochs=3", "--stride=1", "--post-frames=2", "--warp=0"]
    return [
        *tiny,
        chain / "final.mdl",
        folder / "graphs.ark",
        folder / "feats.ark",
        gmm / "final.mdl",
        folder / "post.ark",
    ]


@pytest.mark.slow
def test_a_resumed_run_gives_the_same_bytes(arguments, tmp_path, monkeypatch, capsys):
    assert call("nnet-train-chain", *arguments, tmp_path / "straight") == 0
    losses = [
        float(line.split("loss ")[1].split(";")[0]) for line in capsys.readouterr().err.splitlines() if "loss" in line
    ]
    assert losses[0] > losses[1] > losses[2]
    resuming = ["nnet-train-chain", f"--checkpoint={tmp_path}/checkpoint", *arguments, tmp_path / "resumed"]
    with monkeypatch.context() as patch:
        patch.setattr(ChainTrainer, "evaluate", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            call(*resuming)
    assert call(*resuming, "--tolerance=4") == 1
    assert "differs in tolerance" in capsys.readouterr().err
    assert call(*resuming) == 0
    assert "going on after epoch 1" in capsys.readouterr().err
    assert (tmp_path / "resumed").read_bytes() == (tmp_path / "straight").read_bytes()


@pytest.mark.slow
def test_inputs_that_do_not_fit_are_refused(arguments, work, tmp_path, capsys):
    *options, model, graphs, feats, gmm, post = arguments
    for inputs, message in (
        ([gmm, graphs, feats, gmm, post], "HMMs of one state"),
        ([model, graphs, feats, work / "exp/mono/final.mdl", post], "another model"),
        (["--post-frames=1", model, graphs, feats, gmm, post], "but its posteriors have"),
    ):
        assert call("nnet-train-chain", *options, *inputs, tmp_path / "out") == 1
        assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_warping_scales_frequencies():
    """Each band holds its own centre frequency, so a warped band holds the frequency that it was taken from."""
    hertz = 700 * np.expm1(np.linspace(0, np.log1p(8000 / 700), 42)[1:-1]).astype(np.float32)
    factors = warp_frequencies(np.tile(hertz, (200, 1, 1)), 0.1, np.random.default_rng(0))[:, 0, 2:-4] / hertz[2:-4]
    assert np.ptp(factors, axis=1).max() < 0.01
    assert (factors.min(), factors.max()) == pytest.approx((1 / 1.1, 1.1), abs=0.01)
