"""What a strategy sees, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...clearing.offers import Floats
from ..assets.interface import Direction
from ..forecasts.distribution import Distribution

ExpectedCharge = Callable[[Floats, Floats, Floats], Floats]
"""The penalty to expect per awarded MW and hour, from price, stated and true reliability."""


class Tranche(NamedTuple):
    """MW on top of the tranches before it, its price per MW and hour, and its reliability."""

    volume: float
    price: float
    reliability: float


@dataclass(slots=True)
class SpareForecast:
    """All that a provider knows at the gate about one period and direction."""

    distribution: Distribution
    direction: Direction
    time: pd.Timestamp
    day: int
    """The market day, counted from 0."""
    cost: float
    """The opportunity cost per awarded MW and hour."""
    alpha: float
    curve: Callable[[float], float]
    expected_charge: ExpectedCharge

    def volume_at(self, reliability: float) -> float:
        """The most MW that are spare with at least this probability."""
        return self.distribution.volume_at(reliability)

    def probability(self, volume: float) -> float:
        """The probability that this many MW are spare."""
        return self.distribution.probability(volume)

    def price_at(self, reliability: float) -> float:
        """The provider's usual price: opportunity cost + α × curve(reliability)."""
        return self.cost + self.alpha * self.curve(reliability)


@dataclass(frozen=True, eq=False)
class Statement:
    """A provider's own settled day. The arrays have a row for each offer that it made."""

    day: int
    profit: float
    penalty: float
    up: NDArray[np.bool_]
    volume: Floats
    price: Floats
    reliability: Floats
    awarded: Floats


class Strategy(Protocol):
    """May also have `start(rng)`, called once, and `observe(statement)`, called after each day."""

    def tranches(self, spare: SpareForecast) -> Sequence[Tranche]:
        """The offers, most reliable first."""
