"""The one error that users' input raises."""


class InputError(ValueError):
    """Bad input. The message names the file, the place, the value and the fix."""
