"""The error that a strategy, asset or penalty rule stops a run with."""

from __future__ import annotations

import traceback
from pathlib import Path

from ..inputs import InputError

_PACKAGE = Path(__file__).parent.parent
_OWN_FOLDERS = (_PACKAGE / "agents", _PACKAGE / "simulator")


class ProviderError(InputError):
    """Names the provider and the period. `__cause__` is the original exception."""

    @classmethod
    def of(cls, place: str, error: BaseException) -> ProviderError:
        """Say where in the run it happened, and at which line of the user's code."""
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if not any(Path(frame.filename).is_relative_to(own) for own in _OWN_FOLDERS)
            and not frame.filename.startswith("<")
            and not frame.filename.endswith("contextlib.py")
        ]
        line = f" ({frames[0].filename}, line {frames[0].lineno})" if frames else ""
        return cls(f"{place}: {type(error).__name__}: {error}{line}")
