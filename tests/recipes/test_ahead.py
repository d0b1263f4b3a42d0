"""Tasks that a run starts in the background, before it needs them."""

import gzip
import os
import re
import shutil
import signal

import pytest

from tests.recipes.runs import SHORT, command, head_start, members, start, wait_until
from tests.support import run


@pytest.mark.slow
def test_they_end_with_the_run_and_the_next_one_does_what_they_left(trained, tmp_path):
    work = head_start(trained, tmp_path / "work", "features")
    shutil.rmtree(work / "data/dev")  # It would only make the test longer.
    arguments = command(trained, work, config=f"{SHORT}pron_probs: true\n")
    text, sentences = work / "data/local/rescore_text.txt", (work / "data/local/lm_text.txt").read_bytes()
    text.write_bytes(gzip.compress(sentences * 100) * 1000)  # Minutes of work for train-lm.
    with open(tmp_path / "messages", "w") as messages:
        process = start(arguments, messages)
    try:
        wait_until((work / "data/lm_rescore/log/train-lm.log").exists)
        wait_until((work / "exp/tri/graph/.stamp").exists)  # The run goes on meanwhile.
    finally:
        os.kill(process.pid, signal.SIGKILL)
        process.wait()
    wait_until(lambda: not members(process.pid), seconds=30, pause=0.1)
    shown = re.findall(r"(?m)^data/(?:lang_probs|lm_rescore).*", (tmp_path / "messages").read_text())
    assert shown == ["data/lang_probs, in the background", "data/lm_rescore, in the background"]

    assert not (work / "data/lm_rescore/.stamp").exists()
    text.write_bytes(sentences)
    assert re.findall(r"(?m)^data/\S+$", run(*arguments).stderr) == ["data/lm_rescore"]
    assert "tri/test_4gram" in (work / "RESULTS").read_text()
    listed = re.findall(
        r"(?m)^(steps/train_tri.sh|steps/pron_probs.sh|make-graph) ", (work / "commands.sh").read_text()
    )
    assert listed == ["steps/train_tri.sh", "steps/pron_probs.sh", "make-graph"]
