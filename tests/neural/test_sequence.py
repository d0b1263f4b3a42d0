"""Sequence training of a frame-trained network on the synthetic corpus."""

import re
import shutil
from pathlib import Path

import pytest

from pyasr.neural.training.sequence.training import SequenceTrainer
from tests.support import ROOT, call, run

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def work(trained, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sequence")
    shutil.copytree(trained, folder / "work", symlinks=True)
    shutil.rmtree(folder / "work/data/dev")  # It would only make the test longer.
    (folder / "config.yaml").write_text(
        "decoded_stages: []\nnnet: {gmm: tri, threads: 1}\ndnn: {epochs: 6}\n"
        "sequence: {network: dnn, epochs: 1, criterion: mmi}\n"
    )
    options = ["--work", folder / "work", "--config", folder / "config.yaml", "--stop-after", "sequence", "--nj", 1]
    run(ROOT / "recipes/run.sh", "synthetic", *options)
    return folder / "work"


def test_the_stage_makes_a_model_that_transcribes_as_it_decoded(work, capsys):
    assert float((work / "exp/sequence/decode_test/wer").read_text().split()[1]) < 15
    network = (work / "exp/sequence/final.nnet").read_bytes()
    assert (work / "exp/dnn/final.nnet").read_bytes() != network == (work / "model/final.nnet").read_bytes()
    assert len(re.findall(r"loss \S+;", (work / "exp/sequence/log/train.log").read_text())) == 1
    assert "--criterion=mmi" in (work / "exp/sequence/log/train.log").read_text()
    assert call("transcribe", work / "model", work / "corpus/synthetic/test") == 0
    heard = sorted(capsys.readouterr().out.splitlines())
    assert heard == (work / "exp/sequence/decode_test/hyp.txt").read_text().splitlines()


@pytest.fixture(scope="module")
def arguments(work, tmp_path_factory):
    """Those of nnet-train-sequence for eight utterances."""
    folder, dnn = tmp_path_factory.mktemp("few"), work / "exp/dnn"
    assert call("subset-data", "--first", work / "data/train", 8, folder / "data") == 0
    assert call("apply-system", dnn, folder / "data", folder / "feats.ark") == 0
    (folder / "ali.gz").write_bytes(b"".join(map(Path.read_bytes, work.glob("exp/tri/ali.*.gz"))))
    tables = folder / "feats.ark", folder / "ali.gz", work / "exp/dnn_denlats/lat.1.gz"
    return ["--epochs=4", "--learning-rate=0.002", dnn / "final.mdl", dnn / "final.nnet", *tables]


@pytest.mark.parametrize("criterion", ["smbr", "mmi"])
def test_the_objective_rises_and_a_resumed_run_gives_the_same_bytes(
    arguments, tmp_path, monkeypatch, capsys, criterion
):
    command = ["nnet-train-sequence", f"--criterion={criterion}", *arguments]
    assert call(*command, tmp_path / "straight") == 0
    losses = list(map(float, re.findall(r"loss (\S+);", capsys.readouterr().err)))
    assert losses[-1] < losses[0]
    resuming = [*command, f"--checkpoint={tmp_path}/checkpoint", tmp_path / "resumed"]
    with monkeypatch.context() as patch:
        patch.setattr(SequenceTrainer, "evaluate", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            call(*resuming)
    assert call(*resuming) == 0
    assert "going on after epoch 1" in capsys.readouterr().err
    assert (tmp_path / "resumed").read_bytes() == (tmp_path / "straight").read_bytes()


def test_each_setting_of_the_objective_changes_the_network(arguments, tmp_path):
    choices = [[], ["--acoustic-scale=0.03"], ["--criterion=mmi"], ["--criterion=mmi", "--boost=0.7"]]
    for number, options in enumerate(choices):
        assert call("nnet-train-sequence", *options, "--epochs=1", *arguments[1:], tmp_path / f"{number}.nnet") == 0
    assert len({path.read_bytes() for path in tmp_path.glob("*.nnet")}) == len(choices)


def test_inputs_that_do_not_fit_are_refused(arguments, work, tmp_path, capsys):
    model, network, feats, alignments, lattices = arguments[2:]
    for inputs, message in (
        ([work / "exp/mono/final.mdl", network, feats, alignments, lattices], "made with another model"),
        ([model, network, work / "data/train/feats.scp", alignments, lattices], "different features"),
        ([model, network, feats, alignments, work / "exp/sequence/decode_test/lat.1.gz"], "it has no path in"),
    ):
        assert call("nnet-train-sequence", *inputs, tmp_path / "out") == 1
        assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
