"""Prints docs/reference/tools.md: the --help of every tool."""

import importlib
import itertools

import click

from pyasr.cli.launcher import listed_tools

INTRODUCTION = """\
# Tools

`make docs` writes this page from each tool's `--help`. Options also come from `--config=FILE`, one on each line, and a
bare `--flag` means `--flag=true`. [Formats](formats.md) explains `RSPEC` and `WSPEC`.
"""


def page():
    contents, sections = [], []
    for family, tools in itertools.groupby(listed_tools().items(), lambda item: item[1].rpartition(".")[0]):
        title, commands = (
            importlib.import_module(family).__doc__,
            {n: importlib.import_module(m).main for n, m in tools},
        )
        contents.append(f"- {title}: " + ", ".join(f"[{name}](#{name})" for name in commands))
        sections.append(f"## {title}\n")
        for name, command in commands.items():
            context = click.Context(command, info_name=name, terminal_width=116, **command.context_settings)
            sections.append(f"### {name}\n\n```\n{command.get_help(context)}\n```\n")
    return "\n".join([INTRODUCTION, *contents, "", *sections])


if __name__ == "__main__":
    print(page(), end="")
