import os
import random
import re
import resource
import shutil
import signal
import socket
import time
from pathlib import Path

import jiwer
import pytest

from pyasr.io.arrays import INT_VECTOR
from pyasr.io.tables import read_table
from tests.recipes.runs import RUN, SHORT, command, head_start, members, start, wait_until, with_busybox
from tests.support import ROOT, refusal, run, transcripts


@pytest.fixture(scope="module")
def unbroken(trained, tmp_path_factory):
    work = head_start(trained, tmp_path_factory.mktemp("runs") / "unbroken", "features")
    run(*command(trained, work))
    return work


def test_results_are_labelled_and_agree_with_the_transcripts(trained):
    results = (trained / "RESULTS").read_text()
    assert "synthetic" in results.splitlines()[0]
    lines = re.findall(r"%WER (\S+) \[ \d+ / \d+, \d+ ins, \d+ del, \d+ sub \].* (\w+)/(\w+)\n", results)
    assert {("mono", "test"), ("tri", "test")} <= {line[1:] for line in lines}
    for percent, stage, name in lines:
        said, heard = (
            transcripts(trained / f"data/{name}/text"),
            transcripts(trained / f"exp/{stage}/decode_{name}/hyp.txt"),
        )
        measured = jiwer.wer([" ".join(words) for words in said.values()], [" ".join(heard[key]) for key in said])
        assert float(percent) == pytest.approx(100 * measured, abs=0.006)
        assert measured < 0.15


@pytest.mark.slow
def test_a_run_killed_at_random_moments_ends_with_the_same_model(trained, unbroken, tmp_path):
    work, moments = tmp_path / "killed", random.Random(0)
    for log in [
        "features/train/log/mfcc.1.log",
        "exp/mono/log/acc.2.1.log",
        "exp/tri/log/tree.log",
        "exp/tri/log/acc.2.2.log",
    ]:
        process = start(command(trained, work))
        wait_until((work / log).exists)
        time.sleep(moments.uniform(0, 0.1))
        # Sometimes the script alone is killed, and its jobs have to notice.
        (os.killpg if "acc" in log else os.kill)(process.pid, signal.SIGKILL)
        process.wait()
    finished = (work / "exp/tri/log/acc.1.1.log").stat().st_mtime_ns
    run(*command(trained, work))
    assert (work / "exp/tri/log/acc.1.1.log").stat().st_mtime_ns == finished
    assert (work / "exp/tri/final.mdl").read_bytes() == (unbroken / "exp/tri/final.mdl").read_bytes()
    assert not list(work.rglob("*.partial"))


def test_a_full_disk_leaves_nothing_that_looks_finished(trained, unbroken, tmp_path):
    def allow_only_small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))

    work = head_start(trained, tmp_path / "full", "features")
    assert "cannot write exp/mono/feats." in refusal(*command(trained, work), preexec_fn=allow_only_small_files)
    assert not [*work.glob("exp/mono/*.ark"), *work.glob("exp/mono/.stamp")]
    run(*command(trained, work, stage="mono"))
    assert (work / "exp/mono/final.mdl").read_bytes() == (unbroken / "exp/mono/final.mdl").read_bytes()


@pytest.mark.slow
def test_busybox_in_place_of_gnus_tools_gives_the_same_model(trained, unbroken, tmp_path):
    if not (environment := with_busybox(tmp_path / "bin")):
        pytest.skip("needs Debian's busybox")
    run(*command(trained, tmp_path / "work"), env=environment)
    for name in ("model/final.mdl", "model/HCLG.fst", "RESULTS"):
        assert (tmp_path / "work" / name).read_bytes() == (unbroken / name).read_bytes()


@pytest.mark.slow
def test_only_what_depends_on_a_change_is_redone(trained, unbroken, tmp_path):
    work = shutil.copytree(unbroken, tmp_path / "work", symlinks=True)

    def redone(config):
        lines = run(*command(trained, work, config=config)).stderr.splitlines()
        return [line for line in lines if re.fullmatch(r"(data|features|exp)/\S+", line)]

    decodes = ["exp/tri/decode_dev", "exp/tri/decode_test"]
    assert redone(SHORT) == []
    assert redone(SHORT + "decode: {beam: 12}") == decodes
    assert redone(SHORT + "lm: {order: 2}") == ["data/lm", "exp/tri/graph", *decodes]
    again = redone(SHORT + "tree: {min_leaf_count: 1}")
    assert {"exp/tri", "exp/tri/graph"} <= set(again)
    assert not {"exp/mono", "features/train", "data/lang"} & set(again)


def test_other_jobs_and_a_copy_of_the_corpus_without_its_times_redo_nothing(trained, tmp_path):
    work = shutil.copytree(trained, tmp_path / "work", symlinks=True, ignore=shutil.ignore_patterns("corpus"))
    corpus = shutil.copytree(trained / "corpus/synthetic", tmp_path / "corpus", copy_function=shutil.copyfile)
    shown = run(RUN, "synthetic", "--work", work, "--corpus", corpus, "--nj", 3).stderr
    assert not re.findall(r"(?m)^(?:data|features|exp)/\S+$", shown)
    assert str(corpus) in (work / "data/train/wav.scp").read_text()


@pytest.mark.slow
def test_commands_sh_trains_the_same_model_in_an_empty_folder(unbroken, tmp_path):
    assert "backup" not in run(Path(shutil.which("bash")), unbroken / "commands.sh", cwd=tmp_path).stderr
    for name in ("model/final.mdl", "model/HCLG.fst", "model/model.json", "exp/tri/decode_test/hyp.txt"):
        assert (tmp_path / name).read_bytes() == (unbroken / name).read_bytes()


def test_a_stage_runs_twice_on_other_data_in_one_work_folder(trained, unbroken, tmp_path):
    work = head_start(trained, tmp_path / "work", "features")
    script = """
        source "${0%/*}/../utils/common.sh"; source "$root/recipes/request.sh"; source "$root/recipes/ladder.sh"
        read_request "$@"; find_corpus; enter_work_folder; configure data/local/conf.yaml
        for set in dev train; do train_stage mono "data/$set" data/lang "" "exp/mono_$set"; done
    """
    run(Path(shutil.which("bash")), "-c", script, *command(trained, work))
    for name in ("dev", "train"):
        aligned = {key for table in work.glob(f"exp/mono_{name}/ali.*.gz") for key, _ in read_table(table, INT_VECTOR)}
        assert aligned == transcripts(work / f"data/{name}/text").keys()
    assert (work / "exp/mono_train/final.mdl").read_bytes() == (unbroken / "exp/mono/final.mdl").read_bytes()


def test_what_a_private_corpus_gives_is_private(trained, tmp_path):
    corpus = shutil.copytree(trained / "corpus/synthetic", tmp_path / "corpus")
    corpus.chmod(0o700)
    run(*command(trained, tmp_path / "work", "--corpus", corpus, stage="mono"), umask=0o022)
    files = [path for path in (tmp_path / "work").rglob("[!.]*") if path.is_file()]
    assert tmp_path / "work/report.html" in files
    assert [path for path in files if path.stat().st_mode & 0o077] == []


def test_a_second_run_is_refused_and_an_interrupt_stops_every_job(trained, tmp_path):
    arguments = command(trained, head_start(trained, tmp_path / "work", "features"), config="mono: {iterations: 5000}")
    with open(tmp_path / "messages", "w") as messages:
        process = start(arguments, messages)
    try:
        wait_until((tmp_path / "work/exp/mono/log/acc.1.1.log").exists)
        assert "another run" in refusal(*arguments)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(30) != 0
        wait_until(lambda: not members(process.pid), 30)
        assert "Traceback" not in (tmp_path / "messages").read_text()
    finally:
        for pid in members(process.pid):
            os.kill(pid, signal.SIGKILL)


def test_a_failed_job_shows_its_log(trained, tmp_path):
    message = refusal(*command(trained, head_start(trained, tmp_path / "work"), config="features: {num_ceps: 99}"))
    assert "compute-mfcc: error" in message
    assert re.search(r"features/train/log/mfcc\.\d\.log", message)
    assert not (tmp_path / "work/features/train/.stamp").exists()


def test_a_run_never_deletes_what_it_did_not_make(trained, tmp_path):
    work, names = tmp_path / "work", {"data/train/text", "data/train/split2/1/text", "data/local/lexicon.txt"}
    for name in names:
        (work / name).parent.mkdir(parents=True, exist_ok=True)
        (work / name).write_text(name)
    assert "not made by a recipe" in refusal(*command(trained, work))
    (work / ".lock").touch()
    assert "copy it elsewhere" in refusal(RUN, "custom", "--corpus", work / "data/train", "--work", work)
    assert ".backup" in run(*command(trained, work, stage="data")).stderr
    assert {file.read_text() for file in work.glob("**/.backup/**/*") if file.is_file()} == names


def test_a_moved_folder_is_not_trained_again_and_keeps_the_users_files(trained, tmp_path):
    work = tmp_path / "moved %JOB"
    shutil.copytree(trained, work, symlinks=True)
    names = ["RESULTS", "report.html", "conf/mfcc.conf", ".lock", "model/notes", "exp/tri/decode_test/hyp.txt"]
    for name in names:
        (work / name).write_text(f"my {name}")
    config = work / "exp/tri/decode_dev/mine.yaml"
    config.write_text("decode_tri: {beam: 12}")

    shown = run(RUN, "synthetic", "--work", work, "--config", config).stderr
    assert [line for line in shown.splitlines() if re.fullmatch(r"(data|features|exp)/\S+", line)] == [
        "exp/tri/decode_dev",
        "exp/tri/decode_test",
    ]
    for listing in work.rglob("*.scp"):
        assert str(trained) not in listing.read_text()
    assert "tri/test" in (work / "RESULTS").read_text()
    assert config.read_text() == "decode_tri: {beam: 12}"
    untouched = {name for name in names if (work / name).read_text() == f"my {name}"}
    assert untouched == {".lock", "model/notes"}
    kept = {file.read_text() for file in work.glob("**/.backup/**/*") if file.is_file()}
    assert kept == {f"my {name}" for name in names if name not in untouched} | {config.read_text()}


def test_a_config_may_come_from_a_pipe(trained, tmp_path):
    work = head_start(trained, tmp_path / "work")
    script = '"$@" --config <(echo "lm: {order: 1}")'
    run(Path(shutil.which("bash")), "-c", script, "-", *command(trained, work, stage="lang"))
    assert "--order=1" in (work / "commands.sh").read_text()


def test_without_the_prompts_a_plain_run_says_so_and_uses_synthetic_speech(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # It does not listen, and no other program can have its port.
        unreachable = os.environ | {"PYASR_PROMPTS_URL": f"http://127.0.0.1:{closed.getsockname()[1]}/prompts.tar.gz"}
        assert "SYNTHETIC" in run(RUN, "--work", tmp_path, "--stop-after", "data", env=unreachable).stderr
        assert (tmp_path / "data/train/text").exists()
        assert "--corpus" in refusal(RUN, "prompts", "--work", tmp_path, env=unreachable)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["timit"], "no recipe"),
        (["--stop-after", "quad"], "no stage"),
        (["--nj", "0"], "--nj"),
        (["--jobs=2"], "--jobs"),
    ],
)
def test_mistaken_requests(arguments, message):
    assert message in refusal(RUN, *arguments)


@pytest.mark.parametrize(("variable", "message"), [("CXX", "install g++"), ("PYTHON", "Python 3.11 or newer")])
def test_set_up_says_what_to_install(tmp_path, variable, message):
    shutil.copytree(ROOT / "utils", tmp_path / "utils")
    assert message in refusal(tmp_path / "utils/setup.sh", env=os.environ | {variable: "/nonexistent"})


def test_a_run_that_wants_a_gpu_gets_the_builds_for_one_on_any_machine(tmp_path):
    shutil.copytree(ROOT / "utils", tmp_path / "utils")
    for name in (
        "setup.cfg",
        "setup.py",
        ".venv/kernels.stamp",
        *(f"pyasr/kernels/a.{x}" for x in ("pyx", "pxd", "pxi", "h")),
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    python = tmp_path / ".venv/bin/python"
    python.parent.mkdir()
    python.write_text(
        '#!/bin/sh\necho "$*" >>calls\ncase $* in\n'
        '*sysconfig*) echo . ;;\n*"show --quiet"*) exit 1 ;;\n*"show torch") echo "Version: 2.9.1+cpu" ;;\nesac\n'
    )
    python.chmod(0o755)
    run(tmp_path / "utils/setup.sh", "nnet", env=os.environ | {"PYASR_GPU": "true"})
    calls = (tmp_path / "calls").read_text()
    assert "whl/cpu" not in calls and "torch===2.9.1\n" in calls
    assert calls.endswith("install --no-compile onnxruntime-gpu[cuda,cudnn]\n")
