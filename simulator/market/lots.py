"""A lot is one period in one direction: its offers, and then what became of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...agents import Tranche
from ...clearing.offers import Floats, Ints


@dataclass(eq=False)
class Lot:
    """The arrays have a row per offer, by provider and then by tranche."""

    period: int
    direction: int
    requirement_mw: float
    provider: Ints
    tranche: Ints
    volume: Floats
    price: Floats
    reliability: Floats
    cumulative: Floats
    """The volume through this tranche, which spare MW must cover for it to be available."""
    counted: Floats = field(init=False)
    """The reliability that the clearing used, after any derating."""
    awarded: Floats = field(init=False)
    paid: Floats = field(init=False)
    """Per hour."""
    sampled: Floats = field(init=False)
    available: NDArray[np.bool_] = field(init=False)
    delivered: Floats = field(init=False)
    figures: dict[str, Any] = field(default_factory=dict)
    """The lot's row of the periods table."""
    blocks: list[tuple[int, float, float, int]] = field(default_factory=list)
    """Block number, volume, reliability and offer row, for each offer in each block."""

    @classmethod
    def of(
        cls, period: int, direction: int, requirement_mw: float, offers: Sequence[Sequence[Tranche]]
    ) -> Lot:
        """From each provider's tranches."""
        rows = []
        for provider, tranches in enumerate(offers):
            cumulative = 0.0
            for number, (volume, price, reliability) in enumerate(tranches, 1):
                cumulative += volume
                rows.append((provider, number, volume, price, reliability, cumulative))
        columns = np.array(rows, dtype=np.float64).reshape(-1, 6).T.copy()
        whole = columns[:2].astype(np.int64)
        return cls(period, direction, requirement_mw, whole[0], whole[1], *columns[2:])

    def without(self, providers: NDArray[np.bool_]) -> Lot:
        """The offers of the other providers."""
        rows = ~providers[self.provider]
        columns = ("provider", "tranche", "volume", "price", "reliability", "cumulative")
        kept = {column: getattr(self, column)[rows] for column in columns}
        return Lot(self.period, self.direction, self.requirement_mw, **kept)

    def awarded_by_provider(self, providers: int) -> Floats:
        return np.bincount(self.provider, self.awarded, providers).astype(np.float64)


def offer_name(provider: str, tranche: int) -> str:
    return f"{provider}#{tranche}"


class Day:
    """A market day's lots, with their offers end to end."""

    def __init__(self, number: int, lots: list[Lot], hours: float) -> None:
        def joined(name: str) -> Any:
            return np.concatenate([getattr(lot, name) for lot in lots])

        self.number, self.lots, self.hours = number, lots, hours
        sizes = [len(lot.provider) for lot in lots]
        self.period: Ints = np.repeat([lot.period for lot in lots], sizes)
        self.direction: Ints = np.repeat([lot.direction for lot in lots], sizes)
        self.provider: Ints = joined("provider")
        self.tranche: Ints = joined("tranche")
        self.volume: Floats = joined("volume")
        self.price: Floats = joined("price")
        self.reliability: Floats = joined("reliability")
        self.counted: Floats = joined("counted")
        self.awarded: Floats = joined("awarded")
        self.payment: Floats = joined("paid") * hours
        self.sampled: Floats = joined("sampled")
        self.available: NDArray[np.bool_] = joined("available")
        self.delivered: Floats = joined("delivered")

    def rows_by_provider(self, providers: int) -> list[Ints]:
        order = np.argsort(self.provider, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.provider, minlength=providers))[:-1])
