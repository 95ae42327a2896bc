"""One period's Monte-Carlo draws of spare MW, in forms that are cheap to count."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...clearing.offers import Floats, Ints

# Spare MW covers a volume when it is within this of it: volumes are sums of differences.
TOLERANCE_MW = 1e-7


class Samples(Protocol):
    def share_covering(self, volume: float) -> float:
        """The share of draws in which spare MW covers the volume."""

    def add_delivered(self, awarded: float, total: Floats) -> None:
        """Add min(awarded, spare) to each draw's total."""


@dataclass(frozen=True, slots=True)
class PlainSamples:
    """A value per draw."""

    spare: Floats

    def share_covering(self, volume: float) -> float:
        return int(np.count_nonzero(self.spare >= volume - TOLERANCE_MW)) / len(self.spare)

    def add_delivered(self, awarded: float, total: Floats) -> None:
        total += np.minimum(self.spare, awarded)


@dataclass(frozen=True, slots=True)
class OutageSamples:
    """`mw` in all but a few draws. Which ones is drawn only if the unit is awarded."""

    mw: float
    available_share: float
    failed_draws: Callable[[], Ints]

    def share_covering(self, volume: float) -> float:
        return self.available_share if self.mw >= volume - TOLERANCE_MW else 0.0

    def add_delivered(self, awarded: float, total: Floats) -> None:
        delivered = min(awarded, self.mw)
        total += delivered
        total[self.failed_draws()] -= delivered


@dataclass(frozen=True, slots=True)
class RowSamples:
    """A value per row of a record; `row` is each draw's row and `count` each row's draws."""

    spare: Floats
    row: Ints
    count: Ints

    def share_covering(self, volume: float) -> float:
        return int(self.count @ (self.spare >= volume - TOLERANCE_MW)) / len(self.row)

    def add_delivered(self, awarded: float, total: Floats) -> None:
        total += np.minimum(self.spare, awarded)[self.row]


@dataclass(frozen=True, slots=True)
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
