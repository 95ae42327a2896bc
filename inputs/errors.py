"""What users' input raises: one error, and one warning."""

import warnings


class InputError(ValueError):
    """Bad input. The message names the file, the place, the value and the fix."""


class InputWarning(UserWarning):
    """Something in the input that the user should know of, though the work can go on."""


def report(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def quoted(value: object) -> str:
    """A user's value for a message: short, and with control characters spelt out."""
    text = str(value)
    return repr(text if len(text) <= 70 else text[:67] + "...")
