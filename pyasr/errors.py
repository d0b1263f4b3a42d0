"""How the library tells its caller about bad input, without printing."""

import warnings


class InputError(ValueError):
    """A mistake in a user's file or option. The message names the place, the cause and any cure."""


class InputWarning(UserWarning):
    """Something in the input was worked around, and the user should know."""

    kind = ""


def note(message: str, kind: str = "") -> None:
    """Issue an InputWarning. A tool prints it, or one line for many that are worded alike or name the same `kind`."""
    warning = InputWarning(message)
    warning.kind = kind
    warnings.warn(warning, stacklevel=2)
