"""An environment with only the extra `runtime`, which is made of links to the files that are installed here."""

import configparser
import importlib.metadata
import json
import shutil
import subprocess
import sys

import pytest
import torch
from packaging.requirements import Requirement

from pyasr import Recognizer
from pyasr.neural.network import write_network
from pyasr.neural.options import Shape
from pyasr.neural.training.network import Network
from tests.neural.encoder.tiny import write_wav2vec2
from tests.releases.test_stored import STORED
from tests.support import ROOT


@pytest.fixture(scope="module")
def distributions():
    """All that pip would install."""
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    wanted = (config["options"]["install_requires"] + config["options.extras_require"]["runtime"]).split()
    found = {}
    while wanted:
        requirement = Requirement(wanted.pop())
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            one = importlib.metadata.distribution(requirement.name)
            if found.setdefault(one.name, one) is one:
                wanted += one.requires or []
    return found


def test_it_takes_under_400_mb_without_pyav_and_bytecode(distributions):
    files = {file.locate() for name, one in distributions.items() if name != "av" for file in one.files}
    files |= set((ROOT / "pyasr").rglob("*.*"))
    assert 200e6 < sum(file.stat().st_size for file in files if file.exists() and file.suffix != ".pyc") < 400e6


def with_frame_network(folder):
    """The GMM's tree, with a random network that has every kind of layer, and the recurrent language model."""
    manifest = json.loads((folder / "model.json").read_text())
    scorer = Recognizer.load(folder)._model.acoustics._adapted
    torch.manual_seed(0)
    network = Network(Shape(scorer.dim, scorer.num_pdfs, "conv:13 tdnnf3:4 lstm {-3,3}", 16, 8, 3))
    network.output.weight.data *= 1000
    write_network(folder / "final.nnet", network.stored())
    manifest["scorer"]["kind"] = "nnet"
    (folder / "model.json").write_text(json.dumps(manifest))


@pytest.mark.filterwarnings("ignore:audio at 8000 Hz")
def test_it_transcribes_with_each_kind_of_model(distributions, trained, tmp_path):
    packages = tmp_path / "packages"
    packages.mkdir()
    tops = {file.parts[0]: one.locate_file(file.parts[0]) for one in distributions.values() for file in one.files}
    for name, path in (tops | {"pyasr": ROOT / "pyasr"}).items():
        if name not in ("..", "__pycache__"):
            (packages / name).symlink_to(path)

    stored = {
        "gmm": "model-rescored",
        "nnet": "model-rescored",
        "whisper": "model-encoder",
        "wav2vec2": "model-encoder",
    }
    models = [shutil.copytree(STORED / source, tmp_path / name) for name, source in stored.items()]
    with_frame_network(tmp_path / "nnet")
    write_wav2vec2(tmp_path / "wav2vec2/encoder", width=32)
    audio = trained / "corpus/synthetic/test/test01/test01-1.wav"
    script = """
import importlib.util, sys
sys.path.append(sys.argv[1])
assert not any(map(importlib.util.find_spec, ["torch", "transformers"]))
from pyasr.cli.using.transcribe import main
for model in sys.argv[3:]:
    main(["--find-speech=false", model, sys.argv[2]], standalone_mode=False)
"""
    command = [sys.executable, "-I", "-S", "-c", script, packages, audio, *models]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    # A random network hears too few phones for them to count as speech.
    expected = [Recognizer.load(model).transcribe(audio, find_speech=False).text for model in models]
    assert all(expected) and len(set(expected)) == len(models)
    assert [line.removeprefix("test01-1 ") for line in done.stdout.splitlines()] == expected
