"""Lists all that users can name: tools, steps, recipes, their options, config keys, and the Python interface.

After a release, keep its listing beside this file:  .venv/bin/python tests/interface/listing.py >VERSION.txt
"""

import dataclasses
import importlib
import inspect
import os
import re
import subprocess
import tempfile
from pathlib import Path

from click.testing import CliRunner

import pyasr
from pyasr.cli.launcher import find_tools

ROOT = Path(pyasr.__file__).parents[1]
_NOT_OPTIONS = {"root", "arguments", "passed_on", "lang_options"}


def interface():
    """The words of each entry. A number marks an argument's place, and `?` one that may be left out."""
    return {**dict(_tools()), **dict(_scripts()), **dict(_recipes()), **dict(_python())}


def _tools():
    for name, module in find_tools().items():
        parameters = importlib.import_module(module).main.params
        arguments = [one for one in parameters if one.param_type_name == "argument"]
        words = [f"{place}{'...' * (one.nargs < 0)}{'?' * (not one.required)}" for place, one in enumerate(arguments)]
        for option in (one for one in parameters if one not in arguments):
            words += [*option.opts, *(f"{option.opts[0]}={choice}" for choice in getattr(option.type, "choices", ()))]
        yield f"tool {name}", words


def _scripts():
    """A script's options are the plain variables that it has when it parses them."""
    with tempfile.NamedTemporaryFile("w") as start:
        print("trap 'declare -p >&2' EXIT", file=start, flush=True)
        for script in [*sorted(ROOT.glob("steps/*.sh")), ROOT / "recipes/run.sh"]:
            environment = {"BASH_ENV": start.name, "PATH": os.environ["PATH"]}
            done = subprocess.run([script, "--help"], env=environment, capture_output=True, text=True, check=True)
            names = set(re.findall(r"^declare -- ([a-z][a-z0-9_]*)=", done.stderr, re.MULTILINE)) - _NOT_OPTIONS
            yield f"script {script.relative_to(ROOT)}", sorted(f"--{name.replace('_', '-')}" for name in names)


def _recipes():
    scripts = "".join(path.read_text("utf-8") for path in sorted(ROOT.glob("recipes/*.sh")))
    yield "stages", re.findall(r"^stage_(\w+)\(\)", scripts, re.MULTILINE)
    defaults = ROOT / "conf/default.yaml"
    tool, keys = importlib.import_module(find_tools()["recipe-config"]).main, {}
    for config in sorted(set(ROOT.glob("conf/*.yaml")) - {defaults}):
        lines = CliRunner().invoke(tool, [str(defaults), str(config)]).stdout.splitlines()
        keys[config.stem] = {line.partition("=")[0] for line in lines}
    yield "config default", sorted(shared := set.intersection(*keys.values()))
    yield from ((f"config {recipe}", sorted(own - shared)) for recipe, own in keys.items())


def _python():
    for name in pyasr.__all__:
        value = getattr(pyasr, name)
        if not inspect.isclass(value):
            yield f"python {name}", _parameters(value)
            continue
        members = {key: getattr(value, key) for key in dir(value) if key[0] != "_" and not hasattr(Exception, key)}
        yield f"python {name}", _parameters(value) if dataclasses.is_dataclass(value) else []
        for key, member in members.items():
            yield f"python {name}.{key}", _parameters(member) if callable(member) else []


def _parameters(function):
    return [
        f"{place if one.kind is one.POSITIONAL_OR_KEYWORD else ''}:{one.name}"
        + "?" * (one.default is not one.empty or one.kind is one.VAR_KEYWORD)
        for place, one in enumerate(inspect.signature(function).parameters.values())
    ]


if __name__ == "__main__":
    for entry, words in interface().items():
        print(f"{entry}:", *words)
