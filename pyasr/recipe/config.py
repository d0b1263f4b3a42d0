"""A recipe's settings: YAML files, each of which overrides single keys of those before it.

Every value is kept as the text that was typed. YAML's own types would make 7200 of a time like 2:00:00.
"""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pyasr.errors import InputError, note
from pyasr.io.settings import read_settings_text
from pyasr.system.settings import PRECISIONS, recipe_defaults
from pyasr.workers import count_cores

_MOST_JOBS = 8
STORED_VALUE = re.compile(r"[\w., +-]*")

# Each recipe prepares its corpus with options of its own, so its file is the one that declares them.
_OPEN_SECTION = "data."
# These sections replace keys of another one, and their empty keys take the same kind of value.
_REPLACING = re.compile(r"^(?:(decode)_\w+|word_(lang))(?=\.)")
_OWN_SEARCHES = ("decode_tri", "decode_sat")

_CHOICE, _PRECISION = "true, false or auto", "auto, float32 or bfloat16"
_KIND_OF_KEY = {"pitch": _CHOICE, "open_vocabulary": _CHOICE, "nnet.precision": _PRECISION}

# A value must be of the first of these kinds that its default is of, unless its key has another.
_KINDS = {
    "true or false": re.compile(r"true|false"),
    _CHOICE: re.compile(r"true|false|auto"),
    _PRECISION: re.compile("|".join(PRECISIONS)),
    "a whole number": re.compile(r"-?(0|[1-9][0-9]{0,9})"),
    "a number": re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|inf"),
    "whole numbers with commas between": re.compile(r"([0-9]+(,[0-9]+)*)?"),
}
_TRUTHS = {"yes": "true", "on": "true", "true": "true", "no": "false", "off": "false", "false": "false"}
_NULLS = ("~", "null", "Null", "NULL")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_RUN_TOGETHER = re.compile(r"(?:^|[{,])[ ]*([A-Za-z_][\w.-]*)(?::|[ ]*=[ ]*)([^\s,}]+)", re.MULTILINE)


@dataclass(frozen=True)
class Setting:
    """One setting as a file has it. `items` has one text, unless it was written as a list."""

    place: str
    key: str
    items: tuple[str, ...]
    is_list: bool = False

    @property
    def text(self) -> str:
        return " ".join(self.items)


def read_config(name: str) -> list[Setting]:
    """The settings of a YAML file. Sections of one name are merged, and the last of a repeated key counts."""
    import yaml

    text = read_settings_text(name).expandtabs(4)
    try:
        document: Any = yaml.compose(text, yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{name}, line {mark.line + 1}" if mark else name
        hint = _spacing_hint("\n".join(text.splitlines()[max(mark.line - 1, 0) : mark.line + 1])) if mark else ""
        raise InputError(f"{place}: this is not YAML ({getattr(error, 'problem', error)}){hint}") from None
    if document is None or (document.id == "scalar" and document.value in ("", *_NULLS)):
        return []
    if document.id != "mapping":
        raise InputError(f"{name}: expected lines of 'key: value', with a space after the colon{_spacing_hint(text)}")
    entries: dict[str, Setting] = {}
    for section, content in _pairs(document, name):
        for key, value in _pairs(content, name) if content.id == "mapping" else [(None, content)]:
            full_key = ".".join(node.value for node in (section, key) if node).replace("-", "_")
            entry = _entry(f"{name}, line {(key or section).start_mark.line + 1}", full_key, value)
            if (earlier := entries.get(full_key)) and earlier.items != entry.items:
                note(f"{entry.place}: '{full_key}' is set twice; '{entry.text}' counts, and '{earlier.text}' does not")
            entries[full_key] = entry
    return list(entries.values())


def read_stored_config(name: str) -> list[Setting]:
    """The settings that a run left in its work folder. That may come from anyone, so they name no files or programs."""
    entries = read_config(name)
    for entry in entries:
        if entry.key.startswith("slurm.") or not STORED_VALUE.fullmatch(entry.text):
            raise InputError(f"{entry.place}: '{entry.key}' cannot be set here; move it to a file for --config")
    return entries


def merge_configs(
    defaults: list[Setting], recipe: list[Setting], overrides: Iterable[list[Setting]], library: Mapping[str, str]
) -> dict[str, str]:
    """Each setting by `section.key`. A key of `library` that has no value in a file takes the one there."""

    def filled_in(entry: Setting) -> Setting:
        return (
            Setting(entry.place, entry.key, (library[entry.key],)) if not entry.text and entry.key in library else entry
        )

    declared = {entry.key: entry for entry in recipe if entry.key.startswith(_OPEN_SECTION)}
    declared |= {entry.key: filled_in(entry) for entry in defaults}
    sections = {key.partition(".")[0] for key in declared if "." in key}
    settings = {key: entry.text for key, entry in declared.items()}
    shipped = {(entry.key, entry.items) for entry in defaults}
    for entries in (recipe, *overrides):
        if len(entries) > len(defaults) / 2:  # In a copy of the defaults, only what was changed is the user's choice.
            entries = [entry for entry in entries if (entry.key, entry.items) not in shipped]
        # Who sets decode.beam means the searches of tri and sat too, whatever an earlier file had for those.
        names = {entry.key.removeprefix("decode.") for entry in entries} & {"beam", "max_active"}
        settings |= {f"{section}.{name}": "" for section in _OWN_SEARCHES for name in names}
        for entry in entries:
            if entry.key in declared:
                settings[entry.key] = _checked(filled_in(entry), declared)
            elif entry.text or entry.key not in sections:  # A section may be empty, as when its keys are commented out.
                raise InputError(f"{entry.place}: {_why_unknown(entry, declared, sections)}")
    return settings


def _pairs(mapping: Any, name: str) -> list[tuple[Any, Any]]:
    """The keys and values of a node, with those that YAML's merge key `<<` brings in and the node does not set."""
    import yaml

    own = [pair for pair in mapping.value if pair[0].value != "<<"]
    try:
        yaml.constructor.SafeConstructor().flatten_mapping(mapping)
    except yaml.YAMLError:
        raise InputError(f"{name}, line {mapping.start_mark.line + 1}: << must name an earlier section") from None
    for key, _ in mapping.value:
        if key.id != "scalar":
            raise InputError(f"{name}, line {key.start_mark.line + 1}: a key must be a name")
    last = {pair[0].value: pair for pair in mapping.value}
    mapping.value = [pair for pair in last.values() if pair not in own] + own
    return mapping.value


def _entry(place: str, key: str, value: Any) -> Setting:
    nodes = value.value if value.id == "sequence" else [value]
    if not all(node.id == "scalar" and node.value.isprintable() for node in nodes):
        raise InputError(f"{place}: '{key}' must be one line of text, or a list of them")
    items = tuple(node.value for node in nodes if node.style or node.value not in _NULLS)
    return Setting(place, key, items, value.id == "sequence")


def _checked(entry: Setting, declared: Mapping[str, Setting]) -> str:
    """The entry's value in the form that the steps read, if it is of the same kind as its default."""
    default, value = declared[entry.key], entry.text
    if default.is_list:
        return " ".join(value.replace(",", " ").split())
    if not default.text and value:
        default = declared.get(_REPLACING.sub(r"\1\2", entry.key), default)
    if re.fullmatch(r"[0-9.]+(,[0-9.]+)+", default.text):
        value = ",".join(re.findall(r"[^\s,;]+", value))
    elif entry.is_list and not default.text:
        value = shlex.join(entry.items) if value.startswith("--") else ",".join(entry.items)
    kind = next((kind for kind, pattern in _KINDS.items() if default.text and pattern.fullmatch(default.text)), None)
    kind = _KIND_OF_KEY.get(entry.key, kind)
    if kind in ("true or false", _CHOICE):
        value = _TRUTHS.get(value.lower(), value)
    elif kind == "a number" and _DECIMAL_COMMA.fullmatch(value):
        if _THOUSANDS.fullmatch(value):
            meanings = f"{value.replace(',', '.')} or {value.replace(',', '')}"
            raise InputError(f"{entry.place}: '{entry.key}' is {value}, which could be {meanings}; write one of those")
        value = value.replace(",", ".")
    if kind and not _KINDS[kind].fullmatch(value):
        found = repr(entry.text[:30]) if value else "empty; leave the key out to keep its default"
        raise InputError(f"{entry.place}: '{entry.key}' must be {kind}, not {found}")
    return value


def _why_unknown(entry: Setting, declared: Mapping[str, Setting], sections: set[str]) -> str:
    import difflib

    section, _, last = entry.key.rpartition(".")
    if entry.key in sections:
        return f"'{entry.key}' is a section, and needs lines of 'key: value' below it{_spacing_hint(entry.text)}"
    if section == "slurm" and not difflib.get_close_matches(entry.key, declared, 1, 0.85):
        hint = f"; any option of sbatch can go in slurm.options, as --{last.replace('_', '-')}={entry.text}"
    elif last.isdigit():
        hint = "; between braces a comma ends a value, so write a decimal point, or put the value in quotes"
    elif not section and (homes := [key.partition(".")[0] for key in declared if key.endswith(f".{last}")]):
        hint = f"; indent it below its section, such as '{homes[0]}:'"
    elif not (hint := _spacing_hint(entry.key.partition(".")[2] or entry.key)):
        hint = "".join(f"; did you mean '{close}'?" for close in difflib.get_close_matches(entry.key, declared, 1))
    return f"unknown key '{entry.key}'{hint}"


def _spacing_hint(text: str) -> str:
    """What to say of `leaves:5` or `leaves=5`, each of which YAML takes for one word."""
    found = _RUN_TOGETHER.search(text)
    return f"; write '{found[1]}: {found[2]}', with a colon and a space" if found else ""


def default_jobs() -> int:
    return min(count_cores(), _MOST_JOBS)


def load_config(defaults: str, recipe: str, overrides: Iterable[list[Setting]] = ()) -> dict[str, str]:
    """The settings of pyasr's own two files, with those that were read from others."""
    return merge_configs(read_config(defaults), read_config(recipe), overrides, _library_defaults())


def default_options(defaults: str, recipe: str) -> set[str]:
    """The options that a recipe passes where nobody has chosen a value, such as `--beam=13.0`.

    Lists are left out: one that is missing from a command was perhaps emptied on purpose.
    """
    declared = [entry for entry in read_config(recipe) if entry.key.startswith(_OPEN_SECTION)]
    options = as_options(merge_configs(read_config(defaults), declared, [], _library_defaults()))
    return {
        f"{name}={value}" for name, values in options.items() for value in values if re.fullmatch(r"[\w.+-]+", value)
    }


def as_options(settings: Mapping[str, str]) -> dict[str, set[str]]:
    """The values that the sections have for each option, such as `--beam`."""
    options: dict[str, set[str]] = {}
    for key, value in settings.items():
        options.setdefault(f"--{key.rpartition('.')[2].replace('_', '-')}", set()).add(value)
    return options


def _library_defaults() -> dict[str, str]:
    """A network's bytes depend on its threads, so those go by the machine and not by --nj."""
    return recipe_defaults() | {"nnet.threads": str(default_jobs())}
