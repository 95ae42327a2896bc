"""One period's Monte-Carlo draws of spare MW, in forms that are cheap to count."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...clearing.jit import jit
from ...clearing.offers import Floats, Ints
from ..draws import subset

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
    key: int
    failures: int
    draws: int

    def share_covering(self, volume: float) -> float:
        return 1 - self.failures / self.draws if self.mw >= volume - TOLERANCE_MW else 0.0

    def add_delivered(self, awarded: float, total: Floats) -> None:
        _add_but(min(awarded, self.mw), subset(self.key, self.failures, self.draws), total)


@dataclass(slots=True)
class RowSamples:
    """A value per row of a record; `row` is each draw's row and `count` each row's draws.

    The `share` of each value is spare.
    """

    spare: Floats
    row: Ints
    count: Ints
    share: float = 1.0

    def share_covering(self, volume: float) -> float:
        return _rows_covering(self.spare, self.share, self.count, volume) / len(self.row)

    def add_delivered(self, awarded: float, total: Floats) -> None:
        _add_rows(self.spare, self.share, self.row, awarded, total)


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
def _rows_covering(spare: Floats, share: float, count: Ints, volume: float) -> int:
    covering = 0
    for i in range(len(spare)):
        covering += count[i] * (share * spare[i] >= volume - TOLERANCE_MW)
    return covering


@jit
def _add(spare: Floats, awarded: float, total: Floats) -> None:
    for i in range(len(total)):
        total[i] += min(spare[i], awarded)


@jit
def _add_rows(spare: Floats, share: float, row: Ints, awarded: float, total: Floats) -> None:
    delivered = np.minimum(share * spare, awarded)
    for i in range(len(total)):
        total[i] += delivered[np.uint64(row[i])]


@jit
def _add_but(mw: float, failed: Ints, total: Floats) -> None:
    before = total[failed]
    total += mw
    total[failed] = before
