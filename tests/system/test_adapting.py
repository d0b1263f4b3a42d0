"""When a speaker is adapted to, and when the adapted Gaussians are read."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from pyasr import Recognizer
from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.io.objects import read_object
from pyasr.model.acoustic import MODEL
from pyasr.model_folder.folder import open_folder, write_manifest
from pyasr.system.adaptation import Adapter
from pyasr.system.features import FeatureChain


@pytest.fixture
def adapting(trained, tmp_path):
    """A model folder that adapts by fMLLR."""
    path = shutil.copytree(trained / "model", tmp_path / "model")
    shutil.copy(path / "final.mdl", path / "final.alimdl")
    folder = open_folder(path)
    settings = replace(folder.system.adaptation, fmllr_min_diag_count=100)
    write_manifest(path, replace(folder.system, adapts_by="fmllr", adaptation=settings), folder.lexicon)
    return path


def adapter_of(path):
    folder = open_folder(path)
    return Adapter(folder, FeatureChain.of_folder(folder), [1])


@pytest.mark.parametrize(("frames", "searches"), [(49, 0), (50, 1)])
def test_audio_that_is_too_short_for_any_transform_gets_no_first_pass(adapting, frames, searches):
    adapter, searched = adapter_of(adapting), []

    def failing_search(_, features):
        searched.append(features)
        return [None] * len(features)

    assert adapter.adapt([], [np.zeros((frames, adapter.gmms.dim), np.float32)] * 2, failing_search)[0] is None
    assert len(searched) == searches


def test_only_the_last_search_reads_more_than_a_minute(adapting):
    folder, counts = open_folder(adapting), []
    system = replace(folder.system, adaptation=replace(folder.system.adaptation, searches=3))
    adapter = Adapter(replace(folder, system=system), FeatureChain.of_folder(folder), [1])

    def failing_search(_, features):
        counts.append(len(features))
        return [None] * len(features)

    adapter.estimate_transform([np.zeros((2500, adapter.gmms.dim), np.float32)] * 5, failing_search)
    assert counts == [3, 3, 5]


def test_the_adapted_gaussians_are_those_that_the_folder_had_when_it_was_opened(adapting):
    expected = read_object(adapting / "final.mdl", MODEL).gmms
    adapter = Model.open(adapting).acoustics.adapter
    (adapting / "final.mdl").write_bytes(b"retrained meanwhile")
    assert np.array_equal(adapter.gmms.means_invvars, expected.means_invvars)


def test_adapted_gaussians_that_are_cut_off_are_refused_before_any_audio(adapting):
    Recognizer.load(adapting)
    (adapting / "final.mdl").write_bytes((adapting / "final.mdl").read_bytes()[:-100])
    with pytest.raises(InputError, match=r"final\.mdl"):
        Recognizer.load(adapting)
