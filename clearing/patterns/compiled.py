"""Numba's decorator, with a cache that cannot go stale and a signature for type checkers."""

import zlib
from pathlib import Path

from ..jit import Function, jit

# Numba renews a cached function only when its own file changes, but the relaxation holds a
# compiled copy of the knapsack. Cache files are named after the function, so the name carries
# the knapsack's checksum.
_VERSION = zlib.crc32(Path(__file__).with_name("knapsack.py").read_bytes())


def compiled(function: Function) -> Function:
    function.__qualname__ += f"_{_VERSION:x}"
    return jit(function)
