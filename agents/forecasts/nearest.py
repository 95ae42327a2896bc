"""The nearest periods of a record, found without sorting."""

import numpy as np
from numpy.typing import NDArray

from ...clearing.jit import jit
from ...clearing.offers import Floats, Ints

Singles = NDArray[np.float32]


@jit
def nearest(
    traits: Singles, hours: Floats, rows: Ints, wanted: Ints, weights: Floats, count: int
) -> Ints:
    """For each `wanted` period, the places in `rows` of the `count` periods nearest to it.

    `traits` has a row per trait and a column per period. The distance adds up `weights` times: the
    hours apart on the clock, the periods apart, and the difference in each trait.
    """
    size = len(rows)
    known = np.empty((len(traits) + 2, size), np.float32)
    for i, row in enumerate(rows):
        known[0, i], known[1, i] = hours[row], row - wanted[0]
        for k in range(len(traits)):
            known[k + 2, i] = traits[k, row]
    found = np.empty((len(wanted), count), np.int64)
    distance, places = np.empty(size, np.float32), np.empty(size + 1, np.int64)
    bits = distance.view(np.int32)
    for p, period in enumerate(wanted):
        hour, weight = np.float32(hours[period]), np.float32(weights[0])
        for i in range(size):
            apart = abs(known[0, i] - hour)
            distance[i] = weight * min(apart, np.float32(24) - apart)
        for k in range(1, len(known)):
            own = np.float32(period - wanted[0] if k == 1 else traits[k - 2, period])
            weight = np.float32(weights[k])
            for i in range(size):
                distance[i] += weight * abs(known[k, i] - own)
        reach, taken = _reach(bits, count), 0
        for i in range(size):
            places[taken] = i
            taken += bits[i] <= reach
        extra, kept = taken - count, 0
        for i in range(taken):
            if extra and bits[places[i]] == reach:  # ties go to the last rows
                extra -= 1
            else:
                found[p, kept], kept = places[i], kept + 1
    return found


@jit
def _reach(bits: NDArray[np.int32], count: int) -> int:
    """A distance that takes in `count`, or the least that takes in more.

    Halving beats selection, since counting has no branch. Positive floats are ordered as their bits
    are, so 31 halvings find any.
    """
    low, high = 0, 2**31 - 1
    while low < high:
        middle, within = np.int32((low + high) // 2), np.int32(0)
        for i in range(len(bits)):
            within = np.int32(within + (bits[i] <= middle))
        if within == count:
            return int(middle)
        low, high = (low, int(middle)) if within > count else (int(middle) + 1, high)
    return high
