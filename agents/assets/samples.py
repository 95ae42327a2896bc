"""One period's Monte-Carlo draws of spare MW, in forms that are cheap to count."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...clearing.jit import jit
from ...clearing.offers import Floats, Ints

# Spare MW covers a volume when it is within this of it: volumes are sums of differences.
TOLERANCE_MW = 1e-7


class Samples(Protocol):
    def share_covering(self, volume: float) -> float:
        """The share of draws in which spare MW covers the volume."""

    def add_delivered(self, awarded: float, total: Floats) -> None:
        """Add min(awarded, spare) to each draw's total."""


@dataclass(slots=True)
class PlainSamples:
    """A value per draw."""

    spare: Floats

    def share_covering(self, volume: float) -> float:
        return _covering(self.spare, volume) / len(self.spare)

    def add_delivered(self, awarded: float, total: Floats) -> None:
        _add(self.spare, awarded, total)


@dataclass(slots=True)
class OutageSamples:
    """`mw` in all but a few draws. Which ones follows from `key`, once the unit is awarded."""

    mw: float
    failures: int
    draws: int
    key: int

    def share_covering(self, volume: float) -> float:
        return 1 - self.failures / self.draws if self.mw >= volume - TOLERANCE_MW else 0.0

    def add_delivered(self, awarded: float, total: Floats) -> None:
        _add_to_most(min(awarded, self.mw), self.failures, self.key, total)


@dataclass(slots=True)
class RowSamples:
    """A value per row of a record; `row` is each draw's row and `count` each row's draws."""

    spare: Floats
    row: Ints
    count: Ints

    def share_covering(self, volume: float) -> float:
        return _rows_covering(self.spare, self.count, volume) / len(self.row)

    def add_delivered(self, awarded: float, total: Floats) -> None:
        _add_rows(self.spare, self.row, awarded, total)


@dataclass(slots=True)
class LeftSamples:
    """What is left of other samples once `sold_mw` are served first."""

    whole: Samples
    sold_mw: float

    def share_covering(self, volume: float) -> float:
        return self.whole.share_covering(self.sold_mw + volume)

    def add_delivered(self, awarded: float, total: Floats) -> None:
        earlier = np.zeros(len(total))
        self.whole.add_delivered(self.sold_mw, earlier)
        self.whole.add_delivered(self.sold_mw + awarded, total)
        total -= earlier


@jit
def _covering(spare: Floats, volume: float) -> int:
    covering = 0
    for i in range(len(spare)):
        covering += spare[i] >= volume - TOLERANCE_MW
    return covering


@jit
def _rows_covering(spare: Floats, count: Ints, volume: float) -> int:
    covering = 0
    for i in range(len(spare)):
        covering += count[i] * (spare[i] >= volume - TOLERANCE_MW)
    return covering


@jit
def _add(spare: Floats, awarded: float, total: Floats) -> None:
    for i in range(len(total)):
        total[i] += min(spare[i], awarded)


@jit
def _add_rows(spare: Floats, row: Ints, awarded: float, total: Floats) -> None:
    delivered = np.minimum(spare, awarded)
    for i in range(len(total)):
        total[i] += delivered[np.uint64(row[i])]


@jit
def _add_to_most(mw: float, failures: int, key: int, total: Floats) -> None:
    """Add to all draws but `failures` of them, chosen by Floyd's method with SplitMix64."""
    state, draws = np.uint64(key), len(total)
    failed = np.zeros(draws, np.bool_)
    for last in range(draws - failures, draws):
        state += np.uint64(0x9E3779B97F4A7C15)
        bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        drawn = int(((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53 * (last + 1))
        failed[last if failed[drawn] else drawn] = True
    for i in range(draws):
        total[i] += 0.0 if failed[i] else mw
