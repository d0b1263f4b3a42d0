"""Each choice of method trains and decodes through the same steps, which need none of GNU's tools."""

import re
import shutil

import pytest

from tests.recipes.runs import command, head_start, with_busybox
from tests.support import run

SMALL = "{iterations: 3, growth_iterations: 2, leaves: 90, gaussians: 200"
CHOICES = {
    "tri": [
        f"train: {{method: baum-welch}}\ntree: {{word_internal: true}}\ntri: {SMALL}, mixtures: full}}",
        f"tree: {{sharing: states}}\ntri: {SMALL}, mixtures: tied, codebook_size: 64}}",
    ],
    "mmi": [f"tree: {{sharing: triphones}}\ntri: {SMALL}}}\nlda: {SMALL}}}\nsat: {SMALL}}}\nmmi: {{iterations: 2}}"],
}


@pytest.mark.parametrize(("stage", "config"), [(stage, config) for stage in CHOICES for config in CHOICES[stage]])
@pytest.mark.slow
def test_a_method_recognises_the_synthetic_speech(trained, tmp_path, stage, config):
    work = head_start(trained, tmp_path / "work", "features", "exp/mono")
    if stage == "tri":  # Choosing weights would take longer than the training.
        shutil.rmtree(work / "data/dev")
    arguments = command(trained, work, config=f"decoded_stages: []\n{config}", stage=stage)
    shown = run(*arguments, env=with_busybox(tmp_path / "bin")).stderr
    [percent] = re.findall(rf"%WER (\S+) .* {stage}/test\n", (work / "RESULTS").read_text())
    assert float(percent) < 25
    if stage == "mmi":
        first, second = map(float, re.findall(r"objective (\S+)", shown))
        assert second > first
