"""Compiling inner loops with Numba."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


class _Sweeper(event.Listener):  # type: ignore[misc]
    """Compiling leaves cycles, 200 MB in all, and a simulation pauses the collector."""

    def on_start(self, event: event.Event) -> None:
        """Nothing is left over yet."""

    def on_end(self, event: event.Event) -> None:
        gc.collect(1)


event.register("numba:compile", _Sweeper())


def jit(function: Function, **options: Any) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))
    except RuntimeError:  # no folder is writable for the cache: compile in each process instead
        return cast(Function, numba.njit(error_model="numpy", **options)(function))
