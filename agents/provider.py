"""The Mesa agent: an asset and a strategy, and the awards that it holds."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import mesa
import numpy as np
import pandas as pd

from ..clearing.offers import Floats
from .assets.bids import AsListed
from .assets.costs import CostSteps, Position, Positioned
from .assets.energy_limited import EnergyLimited
from .assets.interface import Asset, Gate, Spare
from .assets.samples import LeftSamples, PlainSamples, Samples
from .errors import ProviderError
from .forecasts.distribution import Distribution
from .forecasts.weakest import weakest
from .portfolio import Portfolio
from .products import DIRECTIONS, Ask, Product
from .strategies.interface import ExpectedCharge, SpareForecast, Statement, Strategy, Tranche
from .strategies.prices import PRICE_CURVES
from .timeline import Site


@dataclass(frozen=True, eq=False)
class Pricing:
    """α and the opportunity costs (up, down) for each period, and the name of the price curve."""

    alpha: Floats
    costs: tuple[Floats, Floats]
    curve: str


@dataclass(frozen=True)
class Listing:
    """How the operator knows a provider. `products` are those it bids in; None means all."""

    kind: str
    source: str
    zone: str | None = None
    products: Sequence[str] | None = None
    indivisible: bool = False
    size_mw: float = math.inf


@dataclass(frozen=True, eq=False)
class Notice:
    """What the operator announces of a product at a gate: each span to be sold, and its start."""

    product: Product
    spans: Sequence[range]
    times: Sequence[pd.Timestamp]
    day: int
    expected_charge: ExpectedCharge


class ModelLink:
    """Stands for a model while its agents register.

    Mesa before 3.5 keeps whatever an agent registers with for ever, and so would keep every model
    of a study alive.
    """

    def __init__(self, model: mesa.Model) -> None:
        self.target = weakref.ref(model)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.target(), name)


class Provider(mesa.Agent):  # type: ignore[misc]
    """Turns its asset's forecast into offers. It sees neither the future nor other bidders.

    `revenue`, `penalties` and `profit` are sums over the settled days.
    """

    def __init__(
        self,
        link: ModelLink,
        site: Site,
        listing: Listing,
        asset: Asset,
        strategy: Strategy,
        pricing: Pricing,
    ) -> None:
        super().__init__(link)
        self.model = link.target()
        self.name, self.site, self.listing = site.name, site, listing
        self.kind, self.source, self.zone = listing.kind, listing.source, listing.zone
        self.asset, self.strategy, self.pricing = asset, strategy, pricing
        self.portfolio = Portfolio(24 * 60 // site.timeline.minutes)
        self.revenue = self.penalties = self.profit = 0.0
        self._timeline = site.timeline
        self._period = site.timeline.active.start
        self._forecasts: tuple[dict[int, Spare[Distribution]], ...] = ()
        self.limited = isinstance(asset, EnergyLimited)
        with self._named("while starting", self._period):
            asset.start(site)
            if hasattr(strategy, "start"):
                strategy.start(site.rng("strategy"))
        self.positions: dict[int, Position] = (
            asset.positions if isinstance(asset, Positioned) else {}
        )
        """By period, from an energy market. Their costs take the place of those in `pricing`."""

    def __repr__(self) -> str:
        return f"<Provider {self.name}: {self.kind}>"

    @property
    def awarded_up_mw(self) -> float:
        """In the period that was delivered last, over all products."""
        return self.portfolio.awarded_mw(self._period, 0)

    @property
    def awarded_down_mw(self) -> float:
        return self.portfolio.awarded_mw(self._period, 1)

    def _failure(self, doing: str, period: int, error: Exception) -> ProviderError:
        when = f"{self._timeline.times[period]:%Y-%m-%d %H:%M %Z}"
        return ProviderError.of(f"provider {self.name}, period {when}, {doing}", error)

    @contextmanager
    def _named(self, doing: str, period: int) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise self._failure(doing, period, error) from error

    def forecast(self, gate: Gate, unsold: Mapping[Product, range]) -> None:
        """Forecast the gate's periods. `unsold` has those in which each product is still open."""
        if self.limited and len(gate.periods) > 1:
            up, down = (self.portfolio.expected(unsold, direction) for direction in (0, 1))
        else:
            up = down = self.portfolio.expected(unsold)
        first = self._forecast(replace(gate, commitments=up))
        second = first if down == up else self._forecast(replace(gate, commitments=down))
        self._calls = gate.calls
        self._forecasts = first, second

    def _forecast(self, gate: Gate) -> dict[int, Spare[Distribution]]:
        made: dict[int, Spare[Distribution]] = {}
        try:
            for period, spare in zip(gate.periods, self.asset.forecast(gate), strict=True):
                made[period] = spare
        except Exception as error:
            period = gate.periods[min(len(made), len(gate.periods) - 1)]
            raise self._failure("while offering", period, error) from error
        return made

    def left(self, product: Product, period: int, direction: int) -> Distribution:
        """The forecast of what the products before this one leave spare."""
        spare = self._forecasts[direction][period]
        ask = self.portfolio.ask(product, period, direction)
        if callable(spare):
            return spare(ask)
        return spare[direction].less(sold_mw) if (sold_mw := ask.sold_mw) else spare[direction]

    def cost_steps(self, product: Product, period: int, direction: int) -> CostSteps:
        """What the MW cost that the products before this one leave. They took the cheapest."""
        if (position := self.positions.get(period)) is None:
            return CostSteps(costs=(self.pricing.costs[direction].item(period),))
        steps = position.costs[direction]
        if steps.ends_mw:
            return steps.after(self.portfolio.ask(product, period, direction).sold_mw)
        return steps

    def _bid_steps(self, product: Product, period: int, direction: int) -> CostSteps:
        """Assumption: a unit that stands still expects the share of calls of the requirement."""
        if loss := self.positions[period].call_loss * (direction == 0):
            shares = np.maximum(self._calls.by_product[product.number], 0)
            return CostSteps(costs=(loss * float(shares @ self._calls.probabilities),))
        return self.cost_steps(product, period, direction)

    def offer(self, notice: Notice, strategy: Strategy | None = None) -> list[Sequence[Tranche]]:
        """Tranches for each span. `strategy` stands in for its own, unless that repeats a list."""
        listed = isinstance(self.strategy, AsListed)
        choose = (self.strategy if listed else strategy or self.strategy).tranches
        product, curve = notice.product, PRICE_CURVES[self.pricing.curve]
        directions, hours = product.directions, self._timeline.hours
        terms = (product.symmetric, product.step_mw, product.min_bid_mw)
        offers: list[Sequence[Tranche]] = []
        try:
            for span, time, cost, alpha in zip(
                notice.spans, notice.times, *self._prices(notice), strict=True
            ):
                if len(span) == len(directions) == 1:
                    left = self.left(product, span.start, directions[0])
                else:
                    left = weakest([self.left(product, t, d) for t in span for d in directions])
                steps = None
                if span.start in self.positions:
                    each = [self._bid_steps(product, t, d) for t in span for d in directions]
                    steps = each[0] if len(each) == 1 else CostSteps.added(each, 1 / len(span))
                    cost = steps.mean(0.0, left.mw[-1])
                spare = SpareForecast(
                    left, DIRECTIONS[directions[0]], time, notice.day, cost, alpha, curve,
                    notice.expected_charge, product.name, len(span) * hours, *terms, steps,
                    self.listing.size_mw,
                )  # fmt: skip
                offers.append(_checked(choose(spare)))
        except Exception as error:
            raise self._failure("while offering", notice.spans[len(offers)].start, error) from error
        return offers

    def _prices(self, notice: Notice) -> list[list[float]]:
        """The mean cost and α of each span. Prices need not reach back to the training days."""
        spans, pricing = notice.spans, self.pricing
        if notice.day < 0:
            return [[0.0] * len(spans)] * 2
        periods = slice(spans[0].start, spans[-1].stop)
        cost = sum(pricing.costs[d][periods] for d in notice.product.directions)
        prices = np.array([cost, pricing.alpha[periods]])
        if prices.shape[1] > len(spans):
            starts = [span.start - periods.start for span in spans]
            prices = np.add.reduceat(prices, starts, axis=1) / [len(span) for span in spans]
        return list(prices.tolist())

    def sample(self, gate: Gate) -> Iterator[Callable[[Product, int], Samples]]:
        """For each period, the draws of true spare MW by product and direction."""
        with self._named("while sampling", gate.periods.start):
            held = replace(gate, commitments=self.portfolio.commitments)
            stream = iter(self.asset.sample(held))
        for period in gate.periods:
            try:
                spare = next(stream)
            except Exception as error:
                raise self._failure("while sampling", period, error) from error
            yield partial(self._samples, period, gate.draws, spare)

    def _samples(
        self, period: int, draws: int, spare: Spare[Samples | Floats], product: Product, d: int
    ) -> Samples:
        ask = self.portfolio.ask(product, period, d)
        try:
            if callable(spare):
                return _as_samples(spare(ask), draws)
            samples = _as_samples(spare[d], draws)
        except Exception as error:
            raise self._failure("while sampling", period, error) from error
        return LeftSamples(samples, sold_mw) if (sold_mw := ask.sold_mw) else samples

    def spare(self, period: int, asks: Sequence[Ask], trading: bool) -> list[float]:
        """True spare MW for each product and direction, after its own earlier awards.

        A record may have gaps (NaN) on training days, but not while trading.
        """
        try:
            spare = self.asset.spare(period)
            if period in self.portfolio.commitments:
                asks = [self.portfolio.ask(product, period, d) for product, d, _ in asks]
            if callable(spare):
                return list(map(spare, asks))
            up, down = spare
            if trading and not (0 <= up < math.inf and 0 <= down < math.inf):
                raise ValueError(f"spare() gave ({up}, {down}); give two volumes of 0 MW or more")
            return [max(spare[ask.direction] - ask.sold_mw, 0.0) for ask in asks]
        except Exception as error:
            raise self._failure("while delivering", period, error) from error

    def longest_call(self, product: Product) -> float:
        """The share of a period for which it must follow a call in full."""
        return self.asset.longest_call(product) if isinstance(self.asset, EnergyLimited) else 1.0

    def advance(self, period: int, up_mw: float = 0.0, down_mw: float = 0.0) -> None:
        try:
            self.asset.advance(period, up_mw, down_mw)
        except Exception as error:
            raise self._failure("while delivering", period, error) from error
        self._period = period
        self.portfolio.forget_before(period)

    def observe(self, statement: Statement, period: int) -> None:
        if hasattr(self.strategy, "observe"):
            with self._named("while reading its statement", period):
                self.strategy.observe(statement)


def _checked(tranches: Sequence[Tranche]) -> list[Tranche]:
    kept, above = [], 1.0
    for tranche in tranches:
        volume, price, reliability = tranche
        if not (0 <= volume < math.inf and 0 <= price < math.inf and 0 <= reliability <= 1):
            raise ValueError(
                f"{tranche} needs a volume and a price of 0 or more, and a reliability from 0 to 1"
            )
        if volume > 0:
            if reliability > above:
                raise ValueError(f"{tranche} is more reliable than the one before; list it first")
            kept.append(tranche)
            above = reliability
    return kept


def _as_samples(draws: Samples | Floats, count: int) -> Samples:
    if hasattr(draws, "share_covering"):
        return cast(Samples, draws)
    spare = np.asarray(draws, dtype=np.float64)
    if spare.shape != (count,) or not spare.min() >= 0:
        raise ValueError(f"sample() must give arrays of {count} spare MW, each 0 or more")
    return PlainSamples(spare)
