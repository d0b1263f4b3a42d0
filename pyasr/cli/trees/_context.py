"""The options that say how much context a tree looks at."""

from pyasr.cli.command import option, options
from pyasr.errors import InputError
from pyasr.tree.tree import MAX_CONTEXT_WIDTH

central_option = option("--central-position", 1, "Place of the modelled phone in the window, from 0.", minimum=0)
window_options = options(
    option("--context-width", 3, "Phones in the window.", minimum=1, maximum=MAX_CONTEXT_WIDTH), central_option
)


def check_window(context_width: int, central_position: int) -> None:
    if central_position >= context_width:
        raise InputError(f"--central-position={central_position} is outside a window of {context_width} phones")
