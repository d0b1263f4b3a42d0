"""The `pyasr` command: list the tools, or run one, or run a recipe or a lab."""

import gc
import importlib
import os
import sys

from pyasr.cli.standard_streams import standard_streams

_FOLDER = os.path.dirname(__file__)

_MACHINERY = ("serve-jobs", "guard-outputs")  # Only scripts run these.
_SCRIPTS = {"run": "recipes/run.sh", "lab": "recipes/labs/lab.sh"}
_WELCOME = """\
Usage: pyasr TOOL [ARGUMENTS]...   Each tool is also a command of its own, and has --help.

To begin with
  pyasr run align --corpus DIR     Time the words and phones of transcribed recordings.
  pyasr run custom --corpus DIR    Train a recogniser on them. pyasr run --help has the other recipes.
  validate-data DIR                Check recordings and their transcripts.
  transcribe MODEL AUDIO...        Recognise new recordings with a trained model.
  review MODEL FOLDER              Correct their drafts, and search them, in a browser.
  align MODEL CORPUS OUT           Align more recordings with a model.
  inspect FILE                     See what any of pyasr's or Kaldi's files holds.
  pyasr lab N                      Learn how it works, in four lessons with pictures."""


def find_tools() -> dict[str, str]:
    """The module of each tool, by the tool's name. Nothing is imported."""
    families = sorted(entry.name for entry in os.scandir(_FOLDER) if entry.is_dir() and entry.name[0] != "_")
    return {
        file[:-3].replace("_", "-"): f"{__package__}.{family}.{file[:-3]}"
        for family in families
        for file in sorted(os.listdir(os.path.join(_FOLDER, family)))
        if file.endswith(".py") and file[0] != "_"
    }


def listed_tools() -> dict[str, str]:
    """Those that are meant for users."""
    return {name: module for name, module in find_tools().items() if name not in _MACHINERY}


def _list_tools() -> None:
    print(_WELCOME)
    shown = None
    for name, path in listed_tools().items():
        family = importlib.import_module(path.rpartition(".")[0])
        if family is not shown:
            print(f"\n{family.__doc__}")
            shown = family
        print(f"  {name:26}{importlib.import_module(path).main.help.splitlines()[0]}")


def _run_script(script: str, arguments: list[str]) -> None:
    """Replace this process by a script that is in pyasr/share, or beside a checkout's package."""
    import signal

    package = os.path.dirname(_FOLDER)
    root = next(filter(os.path.isdir, (os.path.join(package, "share"), os.path.dirname(package))))
    # The tools are installed beside this command, whether or not their environment is active.
    path = [os.path.dirname(os.path.realpath(sys.argv[0])), os.environ.get("PATH", os.defpath)]
    os.environ.update(PATH=os.pathsep.join(path), PYTHONUTF8="1")
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the scripts' pipes would inherit that.
    try:
        os.execvp("bash", ["bash", os.path.join(root, script), *arguments])
    except OSError as error:
        sys.exit(f"pyasr: recipes need bash, which cannot be started: {error.strerror}")


def main() -> None:
    tools = find_tools()
    name, *arguments = sys.argv[1:] or ["--help"]
    if name in ("-h", "--help"):
        with standard_streams():
            _list_tools()
    elif name == "--version":
        print("pyasr", importlib.import_module("pyasr").__version__)
    elif name in _SCRIPTS:
        _run_script(_SCRIPTS[name], arguments)
    elif name in tools:
        gc.disable()  # Modules are never garbage, and looking through them again and again is slow.
        command = importlib.import_module(tools[name]).main
        gc.freeze()
        gc.enable()
        command(arguments, prog_name=name)
    else:
        sys.exit(f"pyasr: there is no tool '{name}'; run pyasr alone to list them")
