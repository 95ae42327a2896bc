"""Monte-Carlo draws straight from a key, in compiled loops.

A day needs millions of draws from hundreds of streams. NumPy takes longer to seed a stream than
these loops take to fill an array. They use SplitMix64, whose n-th word depends on the key and n
alone, and take two draws from each word.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ..arrays import Floats, Ints
from ..jit import jit

GOLDEN = (5**0.5 - 1) / 2
"""The fractions of its multiples spread evenly from 0 to 1, however many are taken."""
_GAMMA = np.uint64(0x9E3779B97F4A7C15)
# The normal quantiles at 64 points in each halving of the tail, from 2^-33 to one half. A float's
# leading bits then are the place in this table, and straight lines are within 2e-5 of the curve.
_TAIL = ndtri(np.outer(2.0 ** np.arange(-33, 0), 1 + np.arange(64) / 64).ravel()[: 32 * 64 + 2])
_FINE = 23 - 6  # the bits of a float32 that lie between two places


@jit
def mixed(state: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Each number scrambled, so that neighbours have nothing in common."""
    words = np.empty_like(state)
    for i in range(len(state)):
        bits = (state[i] ^ (state[i] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        words[i] = bits ^ (bits >> np.uint64(31))
    return words


@jit
def _words(key: int, count: int) -> NDArray[np.uint64]:
    state = np.empty(count, np.uint64)
    for i in range(count):
        state[i] = np.uint64(key) + np.uint64(i + 1) * _GAMMA
    return mixed(state)


@jit
def _halves(key: int, count: int) -> NDArray[np.int32]:
    """Whole numbers from −2^31 up to 2^31."""
    return _words(key, (count + 1) // 2).view(np.int32)[:count]


@jit
def keys(key: int, count: int) -> Ints:
    """The keys of further streams."""
    return (_words(key, count) >> np.uint64(1)).view(np.int64)


@jit
def uniforms(key: int, count: int) -> Floats:
    return (_words(key, count) >> np.uint64(11)) * 2.0**-53


@jit
def normals(key: int, count: int) -> Floats:
    return normal_at(_halves(key, count))


@jit
def normal_at(whole: NDArray[np.int32]) -> Floats:
    """The normal value with that sign whose tail has the probability |whole + ½| / 2^32."""
    tail, normal = np.empty(len(whole), np.float32), np.empty(len(whole))
    for i in range(len(whole)):
        tail[i] = np.float32(whole[i]) + np.float32(0.5)
    bits = tail.view(np.int32)
    for i in range(len(whole)):
        place = np.uint64(((bits[i] & 0x7FFFFFFF) >> _FINE) - 126 * 64)
        part = (bits[i] & (2**_FINE - 1)) * 2.0**-_FINE
        below = _TAIL[place] + part * (_TAIL[place + np.uint64(1)] - _TAIL[place])
        normal[i] = np.copysign(below, tail[i])
    return normal


@jit
def choices(key: int, count: int, probabilities: Floats) -> Ints:
    """Places in `probabilities`, each drawn as often as it says."""
    whole, places = _halves(key, count), np.zeros(count, np.int32)
    through = 0.0
    for probability in probabilities[:-1]:
        through += probability
        edge = np.int32(min(np.floor((through - 0.5) * 2.0**32), 2.0**31 - 1))
        for i in range(count):
            places[i] += whole[i] > edge
    return places.astype(np.int64)


@jit
def rows(key: int, count: int, size: int) -> tuple[Ints, Ints]:
    """Whole numbers below `size`, all equally likely, and how often each was drawn."""
    whole = _halves(key, count)
    drawn, counts = np.empty(count, np.int64), np.zeros(size, np.int64)
    for i in range(count):
        drawn[i] = (whole[i] + 2**31) * size >> 32
        counts[np.uint64(drawn[i])] += 1
    return drawn, counts


@jit
def failures(key: int, size: int, chances: Floats) -> Ints:
    """For each chance of working, a further key and how many of `size` draws fail."""
    found = keys(key, 2 * len(chances)).reshape(-1, 2)
    for i, chance in enumerate(chances):
        found[i, 1] = binomial_at(found[i, 1] * 2.0**-63, size, 1 - chance)
    return found


@jit
def binomial_at(uniform: float, size: int, p: float) -> int:
    """The count that `uniform` falls on, if they are laid out from the likeliest one outward."""
    if not 0 < p < 1:
        return 0 if p <= 0 else size
    low = high = mode = min(int((size + 1) * p), size)
    ways = math.lgamma(size + 1) - math.lgamma(mode + 1) - math.lgamma(size - mode + 1)
    below = above = math.exp(ways + mode * math.log(p) + (size - mode) * math.log1p(-p))
    left, odds = uniform - above, p / (1 - p)
    while left >= 0 and below + above > 1e-20:
        above, high = above * odds * (size - high) / (high + 1), high + 1
        if left < above:
            return high
        below, low = below / odds * low / (size - low + 1), low - 1
        if left < above + below:
            return low
        left -= above + below
    return mode


@jit
def subset(key: int, count: int, size: int) -> Ints:
    """`count` different whole numbers below `size`, by Floyd's method."""
    taken, chosen = np.zeros(size, np.bool_), np.empty(count, np.int64)
    for i, uniform in enumerate(uniforms(key, count)):
        last = size - count + i
        drawn = int(uniform * (last + 1))
        chosen[i] = last if taken[drawn] else drawn
        taken[chosen[i]] = True
    return chosen
