"""A run on a real Slurm, which ../shared/tools/local-slurm starts on loopback."""

import os
import shutil
import subprocess

import pytest

from tests.recipes.runs import SHORT, command, start, wait_until
from tests.support import SHARED, refusal, run


@pytest.fixture(scope="module")
def slurm():
    starter = SHARED / "tools/local-slurm"
    if not (starter.exists() and os.geteuid() == 0 and shutil.which("slurmctld")):
        pytest.skip("needs root, Debian's Slurm packages and ../shared/tools/local-slurm")
    script = 'echo "$SLURM_CONF"; read -r'
    with subprocess.Popen(
        ["bash", starter, "bash", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        configuration = holder.stdout.readline().decode().strip()
        assert configuration, "Slurm did not start"
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("SLURM_CONF", configuration)
            yield


def test_slurm_gives_the_same_model_and_fails_with_its_tasks(slurm, trained, tmp_path):
    config = SHORT + "slurm: {partition: main, memory: 1G, time: '10:00'}"
    run(*command(trained, tmp_path / "local", stage="mono"))
    arguments = command(trained, tmp_path / "on slurm", "--cmd", "slurm", config=config, stage="mono")

    process = start(arguments)
    listing = ["squeue", "--noheader", "--format=%F %P %m %l"]
    seen = []

    def cancelled():
        seen.extend(subprocess.run(listing, capture_output=True, text=True).stdout.splitlines())
        if seen:
            subprocess.run(["scancel", seen[-1].split()[0]], capture_output=True)
        return process.poll() is not None

    wait_until(cancelled)
    assert process.returncode != 0
    assert seen[0].split()[1:] == ["main", "1G", "10:00"]

    run(*arguments)
    for name in ("final.mdl", "decode_test/hyp.txt"):
        assert (tmp_path / "on slurm/exp/mono" / name).read_bytes() == (tmp_path / "local/exp/mono" / name).read_bytes()

    failing = command(trained, tmp_path / "failing", "--cmd", "slurm", config="features: {num_ceps: 99}")
    assert "compute-mfcc: error" in refusal(*failing)
