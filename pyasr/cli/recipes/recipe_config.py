"""The recipe-config tool."""

import re

from pyasr.cli.command import tool
from pyasr.errors import InputError
from pyasr.io.text import read_text, write_lines

# Each recipe prepares its corpus with options of its own, so its file is the one that declares them.
_OPEN_SECTION = "data."

# A value must be of the first of these kinds that its default is of.
_KINDS = {
    "true or false": re.compile(r"true|false"),
    "a whole number": re.compile(r"-?(0|[1-9][0-9]{0,9})"),
    "a number": re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"),
}
_SPELLINGS = {"yes": "true", "on": "true", "true": "true", "no": "false", "off": "false", "false": "false"}


@tool
def main(defaults: str, recipe: str, overrides: tuple[str, ...] = ()) -> None:
    """Merge a recipe's YAML files, and print each setting as section.key=value.

    A later file overrides single keys of the earlier ones. It is an error to set a key that they do not have.

    Example:
      recipe-config conf/default.yaml conf/an4.yaml mine.yaml
    """
    own = _read(recipe)
    declared = {key: value for key, value in own.items() if key.startswith(_OPEN_SECTION)} | _read(defaults)
    settings = dict(declared)
    for name in (recipe, *overrides):
        settings |= {key: _checked(name, key, value, declared) for key, value in _read(name).items()}
    write_lines("-", (f"{key}={value}" for key, value in settings.items()))


def _read(name: str) -> dict[str, str]:
    """Every value is kept as the text that was typed: YAML's own types would make 7200 of a time like 2:00:00."""
    import yaml

    text = read_text(name, verbatim=True).expandtabs(4)
    try:
        document = yaml.load(text, yaml.BaseLoader) or {}
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{name}, line {mark.line + 1}" if mark else name
        raise InputError(f"{place}: this is not YAML ({getattr(error, 'problem', error)})") from None
    if not isinstance(document, dict):
        raise InputError(f"{name}: expected lines of 'key: value', with a space after the colon")
    settings = {}
    for section, content in document.items():
        for key, value in content.items() if isinstance(content, dict) else [("", content)]:
            full_key = f"{section}.{key}".rstrip(".").replace("-", "_")
            items = value if isinstance(value, list) else [value]
            if not all(isinstance(item, str) and item.isprintable() for item in items):
                raise InputError(f"{name}: '{full_key}' must be one line of text, or a list of them")
            settings[full_key] = " ".join(items)
    return settings


def _checked(name: str, key: str, value: str, declared: dict[str, str]) -> str:
    if key not in declared:
        import difflib

        close = difflib.get_close_matches(key, declared, 1)
        raise InputError(f"{name}: unknown key '{key}'" + (f"; did you mean '{close[0]}'?" if close else ""))
    kind = next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(declared[key])), None)
    if kind == "true or false":
        value = _SPELLINGS.get(value.lower(), value)
    if kind and not _KINDS[kind].fullmatch(value):
        raise InputError(f"{name}: '{key}' must be {kind}, not {value[:30]!r}")
    return value
