"""Running the tools from tests."""

import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def run(tool, *arguments, check=True, **settings):
    """Run a tool from bin/ (or any executable, given as a Path), and return the finished process."""
    command = [ROOT / "bin" / tool, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", **settings)
    assert not check or done.returncode == 0, done.stderr
    return done


def refusal(tool, *arguments, **settings):
    """Run a tool that must fail cleanly, and return its message."""
    done = run(tool, *arguments, check=False, **settings)
    assert done.returncode in (1, 2), done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done.stderr


def transcripts(path):
    """The words of each utterance in a text file."""
    return {line.split()[0]: line.split()[1:] for line in Path(path).read_text("utf-8").splitlines()}
