"""Each choice of method trains and decodes through the same steps."""

import re

import pytest

from tests.recipes.runs import SHORT, command
from tests.support import run

SMALL = "{iterations: 3, growth_iterations: 2, leaves: 90, gaussians: 200"
CHOICES = {
    "tri": [
        f"train: {{method: baum-welch}}\ntree: {{word_internal: true}}\ntri: {SMALL}, mixtures: full}}",
        f"tree: {{sharing: states}}\ntri: {SMALL}, mixtures: tied, codebook_size: 64}}",
    ],
    "mmi": [f"tree: {{sharing: triphones}}\nlda: {SMALL}}}\nsat: {SMALL}}}\nmmi: {{iterations: 2}}"],
}


@pytest.mark.parametrize(("stage", "config"), [(stage, config) for stage in CHOICES for config in CHOICES[stage]])
def test_a_method_recognises_the_synthetic_speech(trained, tmp_path, stage, config):
    shown = run(*command(trained, tmp_path / "work", config=SHORT + config, stage=stage)).stderr
    [percent] = re.findall(rf"%WER (\S+) .* {stage}/test\n", (tmp_path / "work/RESULTS").read_text())
    assert float(percent) < 25
    if stage == "mmi":
        first, second = map(float, re.findall(r"objective (\S+)", shown))
        assert second > first
