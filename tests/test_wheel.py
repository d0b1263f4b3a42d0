"""An installed wheel trains and recognises, away from the checkout and with nothing activated."""

import os
import shlex
import shutil
import sys
from pathlib import Path

from pyasr import __version__, wer
from pyasr.cli.launcher import listed_tools
from tests.guides import follow
from tests.support import ROOT, run, transcripts

PYTHON = Path(sys.executable)


def build_wheel(folder):
    """With the checkout's build folder and the files' times, so that no kernel is compiled again."""
    source = folder / "source"
    for name in ("pyasr", "conf", "recipes", "steps", "utils", "build"):
        if (ROOT / name).exists():
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", "temp.*"))
    for file in filter(Path.is_file, ROOT.iterdir()):
        shutil.copy2(file, source)
    run(PYTHON, "-m", "pip", "wheel", "--no-build-isolation", "--no-deps", "--no-index", "-w", folder, source)
    shutil.rmtree(source)
    return next(folder.glob("*.whl"))


def install(wheel, home):
    """By the guide, but offline: the dependencies are borrowed from the tests' own environment.

    That environment's link to the checkout does not come along.
    """
    libraries = "\n".join(folder for folder in sys.path if folder.endswith("site-packages"))
    pip = [PYTHON, "-m", "pip", "--python", home / "pyasr/bin/python", "install", "--no-deps", "--no-compile", wheel]
    borrow = f"echo {shlex.quote(libraries)} >$(echo ~/pyasr/lib/*/site-packages)/borrowed.pth"
    printed = follow(
        "installing.md",
        ROOT,
        ("python3 -m venv", f"{shlex.quote(sys.executable)} -m venv --without-pip"),
        ("pip install .", f"{shlex.join(map(str, pip))} && {borrow}"),
        env=os.environ | {"HOME": str(home)},
    )
    assert printed.endswith(f"pyasr {__version__}\n")
    return home / "pyasr/bin"


def files_needed_to_run(package):
    """Modules, the English model and the servers' pages, but not the kernels' sources or what Python compiled."""
    files = {file.relative_to(package) for file in package.rglob("[!.]*") if file.is_file()}
    return {file for file in files if not {"kernels", "__pycache__"} & set(file.parts)}


def test_the_wheel_trains_and_transcribes(tmp_path):
    tools = install(build_wheel(tmp_path), tmp_path)
    (home := tmp_path / "my home").mkdir()
    clean = {"cwd": home, "env": {"PATH": "/usr/bin:/bin"}}
    assert str(tmp_path) in run(tools / "python", "-c", "import pyasr; print(pyasr.__file__)", **clean).stdout
    listed = run(tools / "pyasr", **clean).stdout.split()
    assert all(name in listed and (tools / name).exists() for name in listed_tools())

    assert "Runs the lesson in ./lab4" in run(tools / "pyasr", "lab", 4, "--help", **clean).stdout
    assert "a model folder" in run(tools / "inspect", "english", **clean).stdout
    (installed,) = tools.parent.glob("lib/*/site-packages/pyasr")
    assert not files_needed_to_run(ROOT / "pyasr") - files_needed_to_run(installed)

    run(tools / "pyasr", "run", "synthetic", "--stop-after=mono", "--nj=2", **clean)
    work = home / "work/synthetic"
    heard = run(tools / "transcribe", work / "model", work / "corpus/synthetic/test", **clean).stdout.splitlines()
    said = transcripts(work / "data/test/text")
    assert wer({key: " ".join(words) for key, words in said.items()}, dict(line.split(" ", 1) for line in heard)) < 0.15
