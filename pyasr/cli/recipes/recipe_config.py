"""The recipe-config tool."""

from typing import Any

from pyasr.cli.command import tool
from pyasr.errors import InputError
from pyasr.io.text import read_lines, write_lines

# Each recipe prepares its corpus with options of its own, so its file is the one that declares them.
_OPEN_SECTION = "data."


@tool
def main(defaults: str, recipe: str, overrides: tuple[str, ...] = ()) -> None:
    """Merge a recipe's YAML files, and print a line of section.key=value for each setting.

    A later file overrides single keys of the earlier ones. It is an error to set a key that they do not have.

    Example:
      recipe-config conf/default.yaml conf/an4.yaml mine.yaml
    """
    settings = _read(defaults)
    for index, name in enumerate((recipe, *overrides)):
        for key, value in _read(name).items():
            if index or not key.startswith(_OPEN_SECTION):
                _check(name, key, value, settings)
            settings[key] = value
    write_lines("-", (f"{key}={_spelled(value)}" for key, value in settings.items()))


def _read(name: str) -> dict[str, Any]:
    import yaml

    lines = dict(read_lines(name, indented=True))
    try:
        document = yaml.safe_load("\n".join(lines.get(number, "") for number in range(1, max(lines, default=0) + 1)))
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{name}, line {mark.line + 1}" if mark else name
        raise InputError(f"{place}: this is not YAML ({getattr(error, 'problem', error)})") from None
    if not isinstance(document, dict | None):
        raise InputError(f"{name}: expected lines of 'key: value', with a space after the colon")
    flat = {}
    for section, content in (document or {}).items():
        entries = {f"{section}.{key}": value for key, value in content.items()} if isinstance(content, dict) else None
        flat.update({str(section): content} if entries is None else entries)
    return {key.replace("-", "_"): value for key, value in flat.items()}


def _check(name: str, key: str, value: Any, settings: dict[str, Any]) -> None:
    if key not in settings:
        import difflib

        close = difflib.get_close_matches(key, settings, 1)
        raise InputError(f"{name}: unknown key '{key}'" + (f"; did you mean '{close[0]}'?" if close else ""))
    default, items = settings[key], value if isinstance(value, list) else [value]
    if isinstance(default, bool | int | float):
        kinds = {bool: ("true or false", [bool]), int: ("a whole number", [int]), float: ("a number", [int, float])}
        description, allowed = kinds[type(default)]
        if type(value) not in allowed:
            raise InputError(f"{name}: '{key}' must be {description}, not {str(value)[:30]!r}")
    if any(isinstance(item, dict | list) or "\n" in str(item) for item in items):
        raise InputError(f"{name}: '{key}' must be one line of text, or a list of them")


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_spelled, value))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
