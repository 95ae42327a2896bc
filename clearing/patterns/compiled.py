"""Numba's decorator with the signature of the function kept for type checkers."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    return cast("Function", numba.njit(cache=True, error_model="numpy")(function))
