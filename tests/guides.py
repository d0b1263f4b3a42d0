"""Following the guides as a reader would. tests/test_docs.py checks that none is left out."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

from tests.support import ROOT, run

GUIDES = ROOT / "docs/guides"
BASH = [Path(shutil.which("bash")), "-euo", "pipefail", "-c"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def code_of(guide, language, replacements):
    code = "\n".join(blocks(GUIDES / guide, language))
    for old, new in replacements:
        assert old in code, f"{guide} no longer has {old}"
        code = code.replace(old, new)
    return code


def with_tools():
    """The environment of a reader who has installed pyasr."""
    return os.environ | {"PATH": f"{ROOT / 'bin'}:{os.environ['PATH']}"}


def follow(guide, folder, *replacements, env=None):
    """Run the `sh` blocks of a guide, with each (old, new) replaced, and return what they print."""
    return run(*BASH, code_of(guide, "sh", replacements), cwd=folder, env=env or with_tools()).stdout


@contextlib.contextmanager
def follow_to_server(guide, folder, *replacements):
    """The same, for a guide that ends by starting a server. Gives the address that it prints."""
    script, log = code_of(guide, "sh", replacements), folder / "server.log"
    with log.open("w") as messages:
        shell = subprocess.Popen([*BASH, script], cwd=folder, env=with_tools(), stderr=messages, process_group=0)
    try:
        deadline = time.monotonic() + 120
        while not (address := re.search(r"(http://\S+)\s", log.read_text("utf-8"))):
            assert shell.poll() is None and time.monotonic() < deadline, log.read_text("utf-8")
            time.sleep(0.05)
        yield address[1]
    finally:
        if shell.poll() is None:
            os.killpg(shell.pid, signal.SIGKILL)
        shell.wait()


def run_examples(guide, *replacements):
    """Run the `python` blocks of a guide, in the current folder."""
    exec(code_of(guide, "python", replacements), {})
