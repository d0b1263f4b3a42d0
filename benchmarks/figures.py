"""Publish the figures that a benchmark has recorded.

usage: .venv/bin/python benchmarks/figures.py RECORD [NAME [COMMAND]]

A benchmark prints each table, and keeps it as a RECORD in work/figures. This copies one into docs/results/figures.yaml,
in place of the measurement NAME, which is by default the record's stem. `make docs` then rewrites the manual's tables.

COMMAND is shown under those tables, and a word in capitals stands for a path. Without it the published command stays,
and a run with other arguments is refused. So a run on dev, or a quick trial, cannot replace a figure by accident.

The section `machines` of that file gives a processor the short name under which the manual shows it.
"""

import os
import platform
import re
import shlex
import subprocess
import sys
from pathlib import Path

import yaml

from pyasr import __version__

ROOT = Path(__file__).resolve().parents[1]
RECORDS, PUBLISHED = ROOT / "work/figures", ROOT / "docs/results/figures.yaml"
FORMAT = "1"
HEADER = "# benchmarks/figures.py writes this file, and tables.yaml says where the manual shows its cells.\n"


class TextDumper(yaml.SafeDumper):
    """All cells are text, so that 5.30 keeps its last digit. They are read as text, and so need no quotes."""

    yaml_implicit_resolvers = {}  # noqa: RUF012


def read_yaml(file):
    return yaml.load(file.read_text("utf-8"), yaml.BaseLoader)


def as_yaml(value):
    """A row of cells stays on one line."""
    return yaml.dump(value, Dumper=TextDumper, default_flow_style=None, sort_keys=False, allow_unicode=True, width=9999)


def read_published():
    stored = read_yaml(PUBLISHED)
    if stored["format"] != FORMAT:
        sys.exit(f"{PUBLISHED} has the format {stored['format']}, and this version reads only {FORMAT}")
    return stored


def percent(share, digits=1):
    return f"{100 * share:.{digits}f}"


def markdown_table(rows, corner=""):
    """`rows` maps the label of each row to its cells, by their headings. A row may lack some."""
    headings = list(dict.fromkeys(heading for cells in rows.values() for heading in cells))
    lines = [[corner, *headings], ["---", *["---:"] * len(headings)]]
    lines += [[label, *(cells.get(heading, "") for heading in headings)] for label, cells in rows.items()]
    return "\n".join("|" + "".join(f" {cell} |" if cell != "" else " |" for cell in line) for line in lines)


def machine():
    """A virtual machine may hide the processor's name, but not its family and model."""
    listing = Path("/proc/cpuinfo")
    facts = dict(re.findall(r"^(.+?)\t+: (.+)$", listing.read_text(), re.MULTILINE)) if listing.exists() else {}
    kind = [f"{key} {facts[key]}" for key in ("cpu family", "model") if key in facts]
    return ", ".join([facts.get("model name", platform.machine()), *kind, f"{os.cpu_count()} cores"])


def version():
    commit = subprocess.run(["git", "rev-parse", "--short", "HEAD"], cwd=ROOT, capture_output=True, text=True).stdout
    return f"pyasr {__version__}+{commit.strip()}" if commit else f"pyasr {__version__}"


def record(name, rows):
    """Print `rows`, which are as for `markdown_table`, and keep them with their command. This publishes nothing."""
    rows = {str(label): {heading: str(cell) for heading, cell in cells.items()} for label, cells in rows.items()}
    command = shlex.join([f"benchmarks/{Path(sys.argv[0]).name}", *sys.argv[1:]])
    RECORDS.mkdir(parents=True, exist_ok=True)
    file = RECORDS / f"{name}.yaml"
    file.write_text(as_yaml({"command": command, "version": version(), "machine": machine(), "rows": rows}), "utf-8")
    print(f"{markdown_table(rows, name)}\nrecorded in {file}\n", flush=True)


def is_same_command(published, run):
    patterns = (re.sub("[A-Z][A-Z0-9]{2,}", ".+", re.escape(word)) for word in shlex.split(published))
    return bool(re.fullmatch("\n".join(patterns), "\n".join(shlex.split(run))))


def publish(file, name=None, command=None):
    stored, new, name = read_published(), read_yaml(file), name or file.stem
    old = stored["measurements"].get(name)
    if not command and not old:
        sys.exit(f"no measurement is named {name}; to add one, give its NAME and COMMAND")
    if not command and not is_same_command(old["command"], new["command"]):
        sys.exit(f"{name} is from `{old['command']}`, not `{new['command']}`; to replace it, give NAME and COMMAND")
    new["command"] = command or old["command"]
    new["machine"] = stored["machines"].get(new["machine"], new["machine"])
    stored["measurements"] = dict(sorted((stored["measurements"] | {name: new}).items()))
    PUBLISHED.write_text(HEADER + as_yaml(stored), "utf-8")
    print(f"published {name}; now run `make docs`")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3, 4) or not Path(sys.argv[1]).is_file():
        sys.exit(__doc__)
    publish(Path(sys.argv[1]), *sys.argv[2:])
