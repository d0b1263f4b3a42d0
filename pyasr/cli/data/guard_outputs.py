"""The guard-outputs tool."""

from pyasr.cli.command import tool
from pyasr.errors import InputError
from pyasr.io.guard import begin_guard, end_guard


@tool
def main(action: str, folders: tuple[str, ...]) -> None:
    """Keep a user's files safe from a script that writes in some folders.

    Steps run this through guard_outputs, in utils/outputs.sh. ACTION is one of:

    \b
      begin        set aside copies of the files that pyasr did not write, or that were changed since
      begin-input  the same for all files, where the script also reads from the folders
      end          move the copies of those that changed to .backup/N, and record what the script wrote

    Example:
      guard-outputs begin exp/mono
    """
    if action not in ("begin", "begin-input", "end"):
        raise InputError(f"the action must be begin, begin-input or end, not '{action}'")
    for folder in folders:
        if action == "end":
            end_guard(folder)
        else:
            begin_guard(folder, is_input=action == "begin-input")
