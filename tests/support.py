"""Running the tools from tests."""

import importlib
import subprocess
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


def refusal(tool, *arguments, **settings):
    """Run a tool that must fail cleanly, and return its message."""
    done = run(tool, *arguments, check=False, **settings)
    assert done.returncode in (1, 2), done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done.stderr


def svg_texts(svg):
    """The labels of a picture, a line each."""
    return ["".join(text.itertext()) for text in ElementTree.fromstring(svg).findall(".//{*}text")]


def transcripts(path):
    """The words of each utterance in a text file."""
    return {line.split()[0]: line.split()[1:] for line in Path(path).read_text("utf-8").splitlines()}
