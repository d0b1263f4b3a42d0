"""Keeping a message from advising an option that the user's command does not have.

The library cannot know which command runs it. So a message gives its cause first, and each cure as a clause of its own,
after `;`, `or` or `unless`. The clauses that name a missing option are left out when the message is printed.
"""

import os
import re
from collections.abc import Collection

OPTIONS = "PYASR_OPTIONS"
"""The variable in which a step or a recipe lists its options. Its user cannot give those of the tools that it runs."""

_QUOTED = r"(?<!\w)'[^\n]*?'(?!\w)"
_JOINT = r"; |,? or |,? unless |, and |, which (?=--)"
# A clause also ends where examples begin. Quoted text is the user's, whatever it holds.
_CLAUSE = rf"{_QUOTED}|(?P<joint>{_JOINT})(?P<clause>(?:{_QUOTED}|(?!{_JOINT}|: | \| |, such as).)*)"
# Not in `prepare-lang --option` or `pyasr run --option`, which name another command.
_OPTION = r"(?:^|(?<= ))(?P<before>\S+ )?(?P<option>--[a-z][a-z0-9-]*)"


def without_missing_options(message: str, options: Collection[str]) -> str:
    """`message` for the user of a tool that has `options`, or of the script that runs it."""
    if " --" not in message:
        return message
    from pyasr.cli.launcher import find_tools

    available, commands = os.environ.get(OPTIONS, "").split() or options, {"run", *find_tools()}
    # A joint is what leads to a clause, such as `; `. `end` is how far the message has been dealt with.
    pieces, end, lost_joint = [], 0, ""
    for part in re.finditer(_CLAUSE, message):
        if not part["joint"]:
            continue
        if part.start() > end:
            pieces.append(message[end : part.start()])
            lost_joint = ""
        end = part.end()
        named = re.finditer(_OPTION, re.sub(_QUOTED, "", part["clause"]))
        if all(one["option"] in available or (one["before"] or "").strip() in commands for one in named):
            pieces.append((lost_joint or part["joint"]) + part["clause"])
            lost_joint = ""
        elif part["joint"] == "; ":
            lost_joint = "; "  # The next alternative takes its place.
    return "".join([*pieces, message[end:]])
