"""Running the tools from tests."""

import contextlib
import fcntl
import importlib
import os
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from pyasr.cli.launcher import find_tools

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def run(tool, *arguments, check=True, **settings):
    """Run a tool from bin/ (or any executable, given as a Path), and return the finished process."""
    command = [ROOT / "bin" / tool, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", **settings)
    assert not check or done.returncode == 0, done.stderr
    return done


def call(tool, *arguments):
    """Run a tool in this process, which is much quicker, and return its exit status. `capsys` has what it printed."""
    try:
        importlib.import_module(find_tools()[tool]).main(list(map(str, arguments)), prog_name=tool)
    except SystemExit as end:
        return end.code


@contextlib.contextmanager
def _captured(descriptor, redirect):
    """A file that gets what is written to a standard stream, whether through `sys` or to its descriptor."""
    with tempfile.TemporaryFile("w+", buffering=1, encoding="utf-8") as file, redirect(file):
        original = os.dup(descriptor)
        os.dup2(file.fileno(), descriptor)
        try:
            yield file
        finally:
            os.dup2(original, descriptor)
            os.close(original)


def run_here(tool, *arguments, check=True, cwd="."):
    """As `run`, but by `call`. It is for tests that want a tool's work and its messages, and not its process."""
    with _captured(1, contextlib.redirect_stdout) as out, _captured(2, contextlib.redirect_stderr) as err:
        with contextlib.chdir(cwd):
            status = call(tool, *arguments)
        for file in (out, err):
            file.seek(0)
        done = subprocess.CompletedProcess([tool, *arguments], status, out.read(), err.read())
    assert not check or done.returncode == 0, done.stderr
    return done


def _message_of(failed):
    assert failed.returncode in (1, 2), failed.stderr
    assert "Traceback" not in failed.stderr, failed.stderr
    return failed.stderr


def refusal(tool, *arguments, **settings):
    """Run a tool that must fail cleanly, and return its message."""
    return _message_of(run(tool, *arguments, check=False, **settings))


def refusal_here(tool, *arguments, **settings):
    return _message_of(run_here(tool, *arguments, check=False, **settings))


@contextlib.contextmanager
def turn_at(tmp_path_factory, name):
    """A path that is the same for all workers of a run of the tests, and that one of them has at a time."""
    base = tmp_path_factory.getbasetemp()
    path = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / name
    with open(f"{path}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield path


def svg_texts(svg):
    """The labels of a picture, a line each."""
    return ["".join(text.itertext()) for text in ElementTree.fromstring(svg).findall(".//{*}text")]


def transcripts(path):
    """The words of each utterance in a text file."""
    return {line.split()[0]: line.split()[1:] for line in Path(path).read_text("utf-8").splitlines()}
