"""When a speaker is adapted to."""

from dataclasses import replace

import numpy as np
import pytest

from pyasr.recognizer.folder import open_folder
from pyasr.system.adaptation import Adapter
from pyasr.system.features import FeatureChain


@pytest.mark.parametrize(("frames", "searches"), [(49, 0), (50, 1)])
def test_audio_that_is_too_short_for_any_transform_gets_no_first_pass(trained, frames, searches):
    folder, searched = open_folder(trained / "model"), []
    settings = replace(folder.system.adaptation, fmllr_min_diag_count=100)
    folder = replace(folder, system=replace(folder.system, adapts_by="fmllr", adaptation=settings))
    adapter = Adapter(folder, FeatureChain.of_folder(folder), [1])
    vars(adapter)["unadapted_gmms"] = adapter.gmms  # The model has no final.alimdl.

    def failing_search(scores):
        searched.append(scores)
        return [None] * len(scores)

    assert adapter.adapt([], [np.zeros((frames, adapter.gmms.dim), np.float32)] * 2, failing_search) is None
    assert len(searched) == searches
