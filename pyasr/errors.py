"""How the library tells its caller about bad input, without printing."""

import warnings


class InputError(ValueError):
    """A mistake in a user's file or option. The message names the place, the cause and any cure."""


class InputWarning(UserWarning):
    """Something in the input was worked around, and the user should know."""


def note(message: str) -> None:
    """Issue an InputWarning, which a tool prints as one line."""
    warnings.warn(message, InputWarning, stacklevel=2)
