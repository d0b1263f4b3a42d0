"""A run on a real Slurm, which ../shared/tools/local-slurm starts on loopback."""

import contextlib
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from tests.recipes.runs import command, members, start, wait_until
from tests.support import ROOT, SHARED, refusal, run, turn_at


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    starter = SHARED / "tools/local-slurm"
    if not (starter.exists() and os.geteuid() == 0 and shutil.which("slurmctld")):
        pytest.skip("needs root, Debian's Slurm packages and ../shared/tools/local-slurm")
    script = 'echo "$SLURM_CONF"; read -r'
    # The tools set this variable, and nproc would take it for the node's number of cores.
    environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    arguments = ["bash", starter, "bash", "-c", script]
    with (
        turn_at(tmp_path_factory, "slurm"),  # A second one would want the same ports.
        subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment) as holder,
    ):
        configuration = holder.stdout.readline().decode().strip()
        assert configuration, "Slurm did not start"
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("SLURM_CONF", configuration)
            yield


def queue(fields="%i %T"):
    return subprocess.run(
        ["squeue", "--noheader", "--array", f"--format={fields}"], capture_output=True, text=True
    ).stdout


def step(script):
    """A script that has what every step has, and runs its jobs on Slurm."""
    return [Path(shutil.which("bash")), "-c", f'source "$0"; cmd=slurm; {script}', ROOT / "utils/common.sh"]


@pytest.mark.slow
def test_slurm_gives_the_same_features_with_the_options_of_the_config(slurm, trained, tmp_path):
    config = "slurm: {partition: main, memory: 1G, time: '10:00', options: --nice=5, features: [--comment=a b]}"
    process = start(command(trained, tmp_path / "on slurm %JOB", "--cmd", "slurm", config=config, stage="features"))
    seen = set()
    wait_until(lambda: seen.update(queue("%P %m %l %y %k").splitlines()) or process.poll() is not None, pause=0.2)
    assert process.returncode == 0
    assert seen == {"main 1G 10:00 5 a b"}
    name = "features/test/mfcc.2.ark"
    assert (tmp_path / "on slurm %JOB" / name).read_bytes() == (trained / name).read_bytes()


@pytest.mark.slow
def test_a_users_variables_do_not_hide_the_tools_and_a_failure_shows_its_log(slurm, tmp_path):
    variables = os.environ | {"SBATCH_EXPORT": "NONE", "SQUEUE_PARTITION": "other"}
    script = "run_jobs 1 log/a sh -c 'echo $SLURM_CPUS_PER_TASK cores' --threads=999; run_jobs 1 log/b gmm-info absent"
    assert "gmm-info: error: cannot read absent" in refusal(*step(script), cwd=tmp_path, env=variables)
    assert f"\n{min(len(os.sched_getaffinity(0)), 16)} cores\n" in (tmp_path / "log/a").read_text()


@pytest.mark.slow
def test_a_task_that_is_requeued_is_awaited_and_one_that_is_cancelled_fails(slurm, tmp_path):
    variables = os.environ | {"SQUEUE_PARTITION": "other", "SQUEUE_STATES": "PD"}
    log = tmp_path / "50% done/log"
    settings = {"cwd": tmp_path, "env": variables, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(step("run_jobs 1 '50% done/log' sh -c 'echo began; sleep 100'"), **settings) as process:
        wait_until(lambda: log.exists() and "\nbegan" in log.read_text())
        task = queue("%i").strip()
        subprocess.run(["scontrol", "requeue", task], check=True)
        wait_until(lambda: "PENDING" in queue(), pause=0.2)
        assert process.poll() is None
        subprocess.run(["scancel", task], check=True)
        message = process.communicate()[1]
    assert process.returncode == 1
    assert "DUE TO JOB REQUEUE" in message and f"task {task} is CANCELLED" in message


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_repeated_signals_still_cancel_the_tasks(slurm, tmp_path, number):
    before = signal.signal(number, signal.SIG_DFL)  # Under nohup, the script would inherit that it is ignored.
    process = start(step(f"cd '{tmp_path}'; run_jobs 2 log/%JOB sleep 1000"))
    signal.signal(number, before)
    wait_until(queue, pause=0.1)

    def has_stopped():
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, number)
        process.poll()
        return not members(process.pid)

    wait_until(has_stopped)
    wait_until(lambda: not queue(), 30, pause=0.2)


@pytest.mark.corpus
def test_slurm_gives_the_same_model(slurm, trained, tmp_path):
    for name in ("local", "slurm"):
        run(*command(trained, tmp_path / name, "--cmd", name, stage="mono"))
    for name in ("final.mdl", "decode_test/hyp.txt"):
        assert (tmp_path / "slurm/exp/mono" / name).read_bytes() == (tmp_path / "local/exp/mono" / name).read_bytes()
