"""Fixtures and settings that all tests share."""

import os
import shutil
import signal

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from pyasr import Recognizer
from pyasr.corpus.published.synthetic import generate
from tests.support import ROOT, SHARED, run, run_here, turn_at

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
# A shell starts a background job with Ctrl-C ignored, and the tests that send one would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


def _shared(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"needs ../shared/{name} beside the checkout")
    return SHARED / name


@pytest.fixture(scope="session")
def reference():
    """The folder of files that Kaldi wrote."""
    return _shared("kaldi-reference")


@pytest.fixture(scope="session")
def corpora():
    """The folder of real speech."""
    return _shared("corpora")


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """The work folder of a whole run on the synthetic corpus. Tests share it, and must not write to it."""
    with turn_at(tmp_path_factory, "trained, é") as work:
        if not (work / "RESULTS").exists():
            run(ROOT / "recipes/run.sh", "synthetic", "--work", work, "--nj", 2)
    return work


@pytest.fixture(scope="session")
def kept():
    """A model of format 1. It must never be made again: it stands for the folders that users have."""
    return ROOT / "tests/recognizer/model-1"


@pytest.fixture
def model(kept, tmp_path):
    """A copy of the kept model, to change."""
    return shutil.copytree(kept, tmp_path / "model")


@pytest.fixture(scope="session")
def recognizer(kept):
    return Recognizer.load(kept)


@pytest.fixture(scope="session")
def sentences():
    """Synthetic speech that neither the kept model nor the trained one has learned."""
    return [sentence for sentence in generate() if sentence.part == "test"]


@pytest.fixture(scope="session")
def reference_features(reference, tmp_path_factory):
    """An archive of AN4's test set, as Kaldi's mono and tri1 models read it."""
    folder, test = tmp_path_factory.mktemp("features"), reference / "test"
    run_here("apply-cmvn", f"--utt2spk=ark:{test}/utt2spk", test / "cmvn.ark", test / "feats.ark", folder / "cmvn.ark")
    run_here("add-deltas", folder / "cmvn.ark", folder / "feats.ark")
    return folder / "feats.ark"
