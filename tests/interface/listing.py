"""Lists what users can name: tools, steps, their options, stages, config keys, and the Python interface.

At a release, keep the part that its manual shows:
    .venv/bin/python -m tests.interface.listing >tests/interface/release.txt
"""

import dataclasses
import importlib
import inspect
import os
import re
import subprocess
import tempfile
from pathlib import Path

import pyasr
from pyasr.cli.launcher import listed_tools
from pyasr.recipe.config import load_config

ROOT = Path(pyasr.__file__).parents[1]
_OPTION = re.compile(r"--[a-z][a-z0-9-]*")


def interface():
    """The words of each entry. A number marks an argument's place, and `?` one that may be left out."""
    return {**dict(_tools()), **dict(_scripts()), **dict(_recipes()), **dict(_python())}


def shown(entries):
    """Without the options of scripts that neither their help nor the manual gives them.

    The manual lists all the rest: tools in its reference, and config keys by pointing to the files in conf/.
    """
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]
    lines = [line for page in pages for line in page.read_text().splitlines()]
    for entry, words in entries.items():
        kind, _, name = entry.partition(" ")
        if kind == "script":
            text = " ".join([_help(ROOT / name).stdout, *(line for line in lines if Path(name).name in line)])
            yield entry, [word for word in words if word in _OPTION.findall(text)]
        else:
            yield entry, words


def _tools():
    for name, module in listed_tools().items():
        parameters = importlib.import_module(module).main.params
        arguments = [one for one in parameters if one.param_type_name == "argument"]
        words = [f"{place}{'...' * (one.nargs < 0)}{'?' * (not one.required)}" for place, one in enumerate(arguments)]
        for option in (one for one in parameters if one not in arguments and not one.hidden):
            words += [*option.opts, *(f"{option.opts[0]}={choice}" for choice in getattr(option.type, "choices", ()))]
        yield f"tool {name}", words


def _help(script):
    """Also has, on standard error, the variables that the script has when it parses its options."""
    with tempfile.NamedTemporaryFile("w") as start:
        print("trap 'declare -p >&2' EXIT", file=start, flush=True)
        environment = {"BASH_ENV": start.name, "PATH": os.environ["PATH"]}
        return subprocess.run([script, "--help"], env=environment, capture_output=True, text=True, check=True)


def _scripts():
    """A script's options are its plain variables, and those that its help says that it passes on."""
    for script in [*sorted(ROOT.glob("steps/*.sh")), ROOT / "recipes/run.sh"]:
        done = _help(script)
        names = re.findall(r"^declare -- ([a-z][a-z0-9_]*)=", done.stderr, re.MULTILINE)
        options = {f"--{name.replace('_', '-')}" for name in names} | set(_OPTION.findall(done.stdout))
        yield f"script {script.relative_to(ROOT)}", sorted(options)


def _recipes():
    script = "source utils/common.sh; source utils/config.sh; source recipes/ladder.sh; stage_table"
    table = subprocess.check_output(["bash", "-c", script], cwd=ROOT, text=True)
    yield "stages", [row.split()[0] for row in table.splitlines()]
    defaults = ROOT / "conf/default.yaml"
    recipes = sorted(set(ROOT.glob("conf/*.yaml")) - {defaults})
    keys = {recipe.stem: set(load_config(str(defaults), str(recipe))) for recipe in recipes}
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
    for entry, words in shown(interface()):
        print(f"{entry}:", *words)
