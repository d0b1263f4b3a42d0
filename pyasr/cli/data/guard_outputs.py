"""The guard-outputs tool."""

from collections.abc import Callable

from pyasr.cli.command import tool
from pyasr.errors import InputError
from pyasr.io import guard, outputs


@tool
def main(action: str, paths: tuple[str, ...]) -> None:
    """Keep a user's files safe from a script; utils/outputs.sh calls this.

    Files that pyasr did not write, or that were changed since, go to .backup/N beside them. ACTION is one of:

    \b
      begin DIR...        set aside copies of the user's files, before a script writes in these folders
      begin-input DIR...  the same for all files, where the script also reads from the folders
      end DIR...          back up those that the script changed, and record what it wrote as pyasr's
      clear DIR...        empty the folders
      remove PATH...      remove files or folders
      move NEW PATH       move a new file, or the files of a new folder, into place
      record PATH...      count files, or all the files in folders, as pyasr's

    Example:
      guard-outputs clear exp/mono
    """
    if action == "move" and len(paths) == 2:
        outputs.move_files(*paths)
        return
    actions: dict[str, list[Callable[[str], None]]] = {
        "begin": [guard.begin_guard],
        "begin-input": [lambda path: guard.begin_guard(path, is_input=True)],
        "end": [guard.end_guard],
        "clear": [guard.end_guards_below, outputs.clear_folder],
        "remove": [guard.end_guards_below, outputs.remove],
        "record": [outputs.record_files],
    }
    if action not in actions or not all(paths):
        raise InputError(f"give one of {', '.join(actions)} with paths, or move with two paths")
    for path in paths:
        for function in actions[action]:
            function(path)
