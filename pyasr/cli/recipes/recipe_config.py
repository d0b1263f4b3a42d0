"""The recipe-config tool."""

from pyasr.cli.command import tool
from pyasr.io.text import write_lines
from pyasr.recipe.config import load_config, read_config


@tool
def main(defaults: str, recipe: str, overrides: tuple[str, ...] = ()) -> None:
    """Merge a recipe's YAML files, and print each setting as section.key=value.

    A later file overrides single keys of the earlier ones. It is an error to set a key that they do not have.

    Example:
      recipe-config conf/default.yaml conf/an4.yaml mine.yaml
    """
    settings = load_config(defaults, recipe, map(read_config, overrides))
    write_lines("-", (f"{key}={value}" for key, value in settings.items()))
