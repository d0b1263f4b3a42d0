"""A new kind of features or scorer takes one entry in a table, as docs/concepts/architecture.md says."""

import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from pyasr import InputError, Recognizer
from pyasr.feat.sources import SOURCES, FeatureSource
from pyasr.io.text import read_keyed
from pyasr.model.acoustic import MODEL
from pyasr.system.scorers import SCORERS, ScorerKind


@pytest.fixture
def transcribe(trained, tmp_path):
    """A function that transcribes a sentence with the recipe's model, after changes to its description."""
    model = shutil.copytree(trained / "model", tmp_path / "model")
    audio = min(read_keyed(trained / "data/test/wav.scp").values())

    def changed(**parts):
        description = json.loads((trained / "model/model.json").read_text())
        for name, entries in parts.items():
            description[name] |= entries
        (model / "model.json").write_text(json.dumps(description))
        return Recognizer.load(model).transcribe(audio).words

    return changed


def test_a_scorer_at_another_frame_rate(transcribe, monkeypatch):
    """Twice as many frames of features, of which it scores every other one, come to the same times."""

    def load(folder, _device):
        gmms = folder.read("final.mdl", MODEL).gmms
        return SimpleNamespace(
            dim=gmms.dim, num_pdfs=gmms.num_pdfs, scores=lambda feats: gmms.scores(feats[::2].copy())
        )

    monkeypatch.setitem(SCORERS, "halving", ScorerKind(load))
    usual = transcribe()
    options = {"sample_frequency": 8000.0, "use_energy": False, "frame_shift": 5.0}
    features = {"options": options, "deltas": {"delta_window": 4}}
    halved = transcribe(features=features, scorer={"kind": "halving", "subsampling": 2})
    assert [word.text for word in halved] == [word.text for word in usual] != []
    np.testing.assert_allclose([word.end for word in halved], [word.end for word in usual], atol=0.05)


def test_another_source_of_features(transcribe, monkeypatch):
    """These are the MFCCs plus a constant, which normalisation takes away again."""
    mfcc, lengths = SOURCES["mfcc"], []

    def compute(samples, *rest):
        lengths.append(len(samples))
        return mfcc.compute(samples, *rest) + 5

    monkeypatch.setitem(SOURCES, "shifted", FeatureSource(mfcc.options, compute, lambda _, dim: np.zeros(dim)))
    shifted = transcribe(features={"source": "shifted", "cmvn": {"least_frames": 0.0}})
    assert [word.text for word in shifted] == [word.text for word in transcribe()] != []
    assert max(lengths) > 8000


def test_units_of_an_unknown_kind_are_refused(transcribe):
    with pytest.raises(InputError, match=r"'syllables'.*upgrade pyasr"):
        transcribe(units={"kind": "syllables"})
