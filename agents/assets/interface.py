"""What an asset is: the truth, and the forecast that its owner can make of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np

from ...arrays import Floats, Ints
from ..forecasts.distribution import Distribution
from ..products import Ask, Award
from ..timeline import Site
from .samples import Samples
from .spells import Spells

T = TypeVar("T")
Spare: TypeAlias = tuple[T, T] | Callable[[Ask], T]
"""Spare MW: a pair (up, down) that serves every product, less what earlier ones bought, or a
function of what is asked, for an asset whose limits depend on the product's terms."""


class Holding(NamedTuple):
    """A provider's awards in one period and direction, summed over the products."""

    awarded_mw: float
    requirement_mw: float
    others_mw: float

    def activated(self, spare: Floats, called_share: Floats) -> Floats:
        """A call is shared pro rata among all MW that turn up."""
        own = np.minimum(spare, self.awarded_mw)
        fair = called_share * (self.requirement_mw * own / (own + (self.others_mw + 1e-12)))
        return np.minimum(fair, own)


class Commitment(dict[int, Holding]):
    """A period's `awards` in the order of their products, and their sums by direction."""

    def __init__(self, awards: Sequence[Award] = ()) -> None:
        self.awards = tuple(awards)
        for _, direction, mw, requirement_mw, others_mw in awards:
            sums = self.get(direction, (0.0, 0.0, 0.0))
            self[direction] = Holding(sums[0] + mw, sums[1] + requirement_mw, sums[2] + others_mw)
        self._asks: dict[Ask, Ask] = {}

    def ask(self, first: Ask) -> Ask:
        """What `first` asks of a provider that holds these awards."""
        if (ask := self._asks.get(first)) is None:
            sold = [award for award in self.awards if award.product.number < first.product.number]
            ask = self._asks[first] = Ask(*first[:2], tuple(sold)) if sold else first
        return ask

    def asks(self, first: Sequence[Ask]) -> list[Ask]:
        return list(map(self.ask, first))


@dataclass(frozen=True, eq=False)
class Calls:
    """The sizes that a call may have in a period, each with its probability."""

    by_product: Floats
    """The called share of the requirement, by product and size; up is positive."""
    probabilities: Floats
    drawn_sizes: Callable[[int], Ints]
    """The number of the size that each draw calls in a period, the same for every asset."""
    spells: Spells | None = None
    """How sizes follow each other, where they are not independent from period to period."""
    settled: dict[int, Floats] = field(default_factory=dict)
    """For the period whose imbalance was drawn last: the called share, by product and draw."""

    def in_draws(self, period: int) -> tuple[Floats, Ints]:
        """Called shares with a row per product, and the column that each draw takes."""
        if (shares := self.settled.get(period)) is None:
            return self.by_product, self.drawn_sizes(period)
        return shares, np.arange(shares.shape[1])

    @property
    def shares(self) -> Floats:
        """Those of the first product."""
        return np.asarray(self.by_product[0])

    def ways(self, period: int) -> Ints:
        """Another name for `drawn_sizes`, which users' assets may call."""
        return self.drawn_sizes(period)

    def sample(self, period: int) -> Floats:
        """The first product's called share in each draw."""
        return self.shares[self.drawn_sizes(period)]


@dataclass(frozen=True, eq=False)
class Gate:
    """A gate closes at the start of period `now`, for the later `periods`."""

    now: int
    periods: range
    draws: int
    calls: Calls
    commitments: Mapping[int, Commitment] = field(default_factory=dict)
    """This provider's own awards by period: expected in a forecast, known in samples."""
    winners: frozenset[str] = frozenset()
    """In samples, the names of all providers that hold an award in these periods."""

    def of(self, commitments: Mapping[int, Commitment]) -> Gate:
        """The gate as one provider sees it."""
        return Gate(self.now, self.periods, self.draws, self.calls, commitments, self.winners)


class Asset(Protocol):
    """Up is more generation or less load."""

    def start(self, site: Site) -> None:
        """Take the state of the first active period."""

    def forecast(self, gate: Gate) -> Iterable[Spare[Distribution]]:
        """Spare MW for each of the gate's periods, from what is known at the gate."""

    def sample(self, gate: Gate) -> Iterable[Spare[Samples] | tuple[Floats, Floats]]:
        """Draws of true spare MW for each of the gate's periods, given the state at the gate."""

    def spare(self, period: int) -> Spare[float]:
        """True spare MW in the current period."""

    def advance(self, period: int, up_mw: float, down_mw: float) -> None:
        """Live through the current period, with this much reserve activated."""


class UnchangedByCalls:
    """An asset on which activation leaves no trace, so it is not told of awards or calls."""

    def advance(self, period: int, up_mw: float, down_mw: float) -> None:
        """There is nothing to live through."""
