"""A lot is one product in one period and direction: its offers, and what became of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby, pairwise, starmap
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ...agents import Tranche
from ...agents.assets.bids import Bids
from ...agents.products import Ask, Product
from ...agents.strategies.interface import WholeTranche
from ...arrays import Bools, Floats, Ints
from ...clearing import Zone, ZoneOutcome
from .bidders import Bidders

T = TypeVar("T")
_OFFERED = (
    "provider", "bidder", "tranche", "volume", "price", "reliability", "cumulative", "whole",
)  # fmt: skip


@dataclass
class Figures:
    """A lot's row of the periods table, which describes each. They are filled in stage by stage."""

    # Clearing
    required_reliability: float = math.nan
    status: str = ""
    cause: str = ""
    gap: float | None = None
    hit_time_limit: bool = False
    procured_mw: float = math.nan
    secured_mw: float = math.nan
    meets_requirement: bool = False
    promised_reliability: float = math.nan
    delivery_probability: float = math.nan
    price: float = math.nan
    backstop_cost: float = 0.0
    """Per hour, like `Lot.paid`."""
    # Sampling
    sampled_reliability: float = math.nan
    sampled_short_mwh: float = math.nan
    sampled_short_mwh_error: float = math.nan
    replayed_hours: float = math.nan
    # Delivery
    margin: float = 0.0
    delivered_mw: float = math.nan
    delivered_rank: float = math.nan
    short: bool = False
    short_mwh: float = math.nan
    called_mw: float = math.nan
    activated_mw: float = math.nan


@dataclass(eq=False)
class Lot:
    """The arrays have a row per offer, by provider and then by tranche."""

    product: Product
    period: int
    direction: int
    requirement_mw: float
    bidders: Bidders
    provider: Ints
    bidder: Ints
    """Offers of one bidder fail together."""
    tranche: Ints
    volume: Floats
    price: Floats
    reliability: Floats
    cumulative: Floats
    """The volume through this tranche, which spare MW must cover for it to be available."""
    whole: Bools
    """Whether the offer itself says that it is indivisible."""
    counted: Floats = field(init=False)
    """The reliability that the clearing used, after any derating."""
    awarded: Floats = field(init=False)
    paid: Floats = field(init=False)
    """Per hour. Each direction of a symmetric award has half of it."""
    reasons: Sequence[str] = ()
    """Why an offer won nothing."""
    zones: Sequence[Zone] = ()
    """Those that clear together, if the product has any."""
    zone_outcomes: Mapping[str, ZoneOutcome] = field(default_factory=dict)
    backstop_mw: float = 0.0
    sampled: Floats = field(init=False)
    sampled_mw: Floats | None = None
    """The MW delivered in the draws, kept until the realized MW are ranked among them."""
    available: NDArray[np.bool_] = field(init=False)
    delivered: Floats = field(init=False)
    delivered_by_provider: Floats = field(init=False)
    figures: Figures = field(default_factory=Figures)
    blocks: list[tuple[int, float, float, int]] = field(default_factory=list)
    """Block number, volume, reliability and offer row, for each offer in each block."""

    @property
    def ask(self) -> Ask:
        return self.product.first_asks[self.direction]

    def moved(self, period: int, direction: int, requirement_mw: float) -> Lot:
        """The same offers and awards, in another period or direction of the same auction."""
        lot = _copied(self)
        lot.period, lot.direction, lot.requirement_mw = period, direction, requirement_mw
        lot.figures = _copied(self.figures)
        return lot

    def without(self, providers: NDArray[np.bool_]) -> Lot:
        """The offers of the other providers."""
        rows = ~providers[self.provider]
        kept = {column: getattr(self, column)[rows] for column in _OFFERED}
        terms = self.product, self.period, self.direction, self.requirement_mw, self.bidders
        return Lot(*terms, **kept)

    @property
    def anonymous(self) -> Bools:
        """The offers whose bidder is unknown."""
        return self.bidders.anonymous[self.provider]

    def awarded_by_provider(self, providers: int) -> Floats:
        return np.bincount(self.provider, self.awarded, providers).astype(np.float64)


def _copied(original: T) -> T:
    """Like `copy.copy`, which is slow for the many small objects of a gate."""
    twin = object.__new__(type(original))
    vars(twin).update(vars(original))
    return twin


def _values(bids: Iterable[Sequence[Tranche]]) -> Floats:
    """A row for each tranche, as in `Bids`, which has its own at hand."""
    parts = [np.empty((0, 4))]
    for kind, run in groupby(filter(None, bids), type):
        if kind is Bids:
            parts += [cast(Bids, own).values for own in run]
        else:
            listed = list(chain.from_iterable(run))
            terms = np.fromiter(chain.from_iterable(listed), np.float64, 3 * len(listed))
            whole = np.zeros(len(listed))
            if WholeTranche in set(map(type, listed)):
                whole[:] = [type(each) is WholeTranche for each in listed]
            parts.append(np.column_stack([terms.reshape(-1, 3), whole]))
    return np.concatenate(parts)


def lots_of(
    product: Product,
    needs: Mapping[int, float],
    offers: Sequence[Sequence[Sequence[Tranche]]],
    bidders: Bidders,
) -> list[Lot]:
    """A lot in the product's first direction for each period that `needs` MW.

    `offers` has each provider's tranches for each of those periods.
    """
    bids = list(chain.from_iterable(zip(*offers, strict=True)))
    counts = np.fromiter(map(len, bids), np.int64, len(bids))
    volume, price, reliability, whole = _values(bids).T.copy()
    bid, starts = np.repeat(np.arange(len(bids)), counts), np.append(0, counts.cumsum())
    tranche = np.arange(1, len(bid) + 1) - starts[bid]
    provider, cumulative = bid % len(offers), volume.copy()
    nested = np.where(bidders.anonymous[provider], 1, tranche)
    for number in range(2, nested.max(initial=0) + 1):
        rows = np.flatnonzero(nested == number)
        cumulative[rows] += cumulative[rows - 1]
    columns: tuple[Any, ...] = (
        provider,
        bidders.of(provider, tranche),
        tranche,
        volume,
        price,
        reliability,
        cumulative,
        whole > 0,
    )
    parts = starmap(slice, pairwise(starts[:: len(offers)].tolist()))
    direction = product.directions[0]
    return [
        Lot(product, period, direction, mw, bidders, *(column[rows] for column in columns))
        for (period, mw), rows in zip(needs.items(), parts, strict=True)
    ]


class Day:
    """A market day's lots, with their offers end to end."""

    def __init__(self, number: int, lots: list[Lot], hours: float) -> None:
        def joined(name: str) -> Any:
            return np.concatenate([getattr(lot, name) for lot in lots])

        self.number, self.lots, self.hours = number, lots, hours
        self.lot: Ints = np.repeat(np.arange(len(lots)), [len(lot.provider) for lot in lots])
        self.period: Ints = self.by_offer([lot.period for lot in lots])
        self.direction: Ints = self.by_offer([lot.direction for lot in lots])
        self.product: Ints = self.by_offer([lot.product.number for lot in lots])
        self.provider: Ints = joined("provider")
        self.anonymous: Bools = joined("anonymous")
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

    def by_offer(self, values: Sequence[Any]) -> NDArray[Any]:
        """A value for each offer, from one for each lot."""
        return np.asarray(values)[self.lot]

    def rows_by_provider(self, providers: int) -> list[Ints]:
        order = np.argsort(self.provider, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.provider, minlength=providers))[:-1])
