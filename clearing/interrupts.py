"""Ctrl-C that reaches the caller, whatever native code was running."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


class _Remembering:
    """A handler of Ctrl-C that keeps what the one before it raised."""

    def __init__(self, previous: Callable[[int, FrameType | None], object]) -> None:
        self._previous, self.raised = previous, list[BaseException]()

    def __call__(self, number: int, frame: FrameType | None) -> None:
        try:
            self._previous(number, frame)
        except BaseException as error:
            self.raised.append(error)
            raise


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise what the handler of Ctrl-C raised within, even if it was lost on its way.

    The handler runs when native code calls back into Python. HiGHS then ends the solve but drops
    the exception, and Numba drops it or turns it into another. Changing handlers is slow, so one
    that is in place already serves again.
    """
    previous = signal.getsignal(signal.SIGINT)
    if not callable(previous) or threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = previous if isinstance(previous, _Remembering) else _Remembering(previous)
    if handler is not previous:
        signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        if handler is not previous:
            signal.signal(signal.SIGINT, previous)
        if handler.raised:
            raise handler.raised[0] from None
