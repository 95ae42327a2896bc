"""The Mesa agent: an asset and a strategy, and the awards that it holds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import mesa
import numpy as np
import pandas as pd

from ..clearing.offers import Floats
from .assets.interface import DIRECTIONS, Asset, Commitment, Gate
from .assets.samples import OutageSamples, PlainSamples, RowSamples, Samples
from .errors import ProviderError
from .forecasts.distribution import Distribution
from .strategies.interface import ExpectedCharge, SpareForecast, Statement, Strategy, Tranche
from .strategies.prices import PRICE_CURVES
from .timeline import Site


@dataclass(frozen=True, eq=False)
class Pricing:
    """α and the opportunity costs (up, down) for each period, and the name of the price curve."""

    alpha: Floats
    costs: tuple[Floats, Floats]
    curve: str


@dataclass(frozen=True, eq=False)
class Notice:
    """What the operator announces with a gate."""

    times: Sequence[pd.Timestamp]
    day: int
    directions: tuple[int, ...]
    expected_charge: ExpectedCharge


class Provider(mesa.Agent):  # type: ignore[misc]
    """Turns its asset's forecast into offers. It sees neither the future nor other bidders."""

    def __init__(
        self,
        model: mesa.Model,
        site: Site,
        kind: str,
        source: str,
        asset: Asset,
        strategy: Strategy,
        pricing: Pricing,
    ) -> None:
        super().__init__(model)
        # Mesa's id counter would keep every model of a study alive.
        mesa.Agent._ids.pop(model, None)
        self.unique_id = len(model.agents)
        self.name, self.kind, self.source = site.name, kind, source
        self.asset, self.strategy, self.pricing = asset, strategy, pricing
        self.commitments: dict[int, Commitment] = {}
        self.forecasts: dict[int, tuple[Distribution, Distribution]] = {}
        """By period, as made at the latest gate."""
        self._timeline = site.timeline
        self._per_day = 24 * 60 // site.timeline.minutes
        with self._named("while starting", site.timeline.active.start):
            asset.start(site)
            if hasattr(strategy, "start"):
                strategy.start(site.rng("strategy"))

    def _failure(self, doing: str, period: int, error: Exception) -> ProviderError:
        when = f"{self._timeline.times[period]:%Y-%m-%d %H:%M %Z}"
        return ProviderError.of(f"provider {self.name}, period {when}, {doing}", error)

    @contextmanager
    def _named(self, doing: str, period: int) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise self._failure(doing, period, error) from error

    def offer(
        self, gate: Gate, notice: Notice, strategy: Strategy | None = None
    ) -> list[list[Sequence[Tranche]]]:
        """Tranches for each period of the gate and each direction of the notice."""
        # Awards at this gate are not known yet: expect those of the day before.
        expected = dict(self.commitments)
        for period in gate.periods:
            if held := expected.get(period - self._per_day):
                expected[period] = held
        choose = (strategy or self.strategy).tranches
        pricing, curve = self.pricing, PRICE_CURVES[self.pricing.curve]
        trading = notice.day >= 0  # prices need not reach back to the training days
        offers: list[list[Sequence[Tranche]]] = []
        self.forecasts = {}
        try:
            forecasts = self.asset.forecast(replace(gate, commitments=expected))
            for period, time, forecast in zip(gate.periods, notice.times, forecasts, strict=True):
                self.forecasts[period] = forecast
                alpha = pricing.alpha.item(period) if trading else 0.0
                row: list[Sequence[Tranche]] = []
                for d in notice.directions:
                    cost = pricing.costs[d].item(period) if trading else 0.0
                    spare = SpareForecast(
                        forecast[d], DIRECTIONS[d], time, notice.day, cost, alpha, curve,
                        notice.expected_charge,
                    )  # fmt: skip
                    row.append(_checked(choose(spare)))
                offers.append(row)
        except Exception as error:
            period = gate.periods[min(len(offers), len(gate.periods) - 1)]
            raise self._failure("while offering", period, error) from error
        return offers

    def sample(self, gate: Gate) -> Iterator[list[Samples]]:
        """Draws of true spare MW (up, down), period by period, given the awards now held."""
        with self._named("while sampling", gate.periods.start):
            pairs = iter(self.asset.sample(replace(gate, commitments=self.commitments)))
        for period in gate.periods:
            try:
                up, down = next(pairs)
                samples = [_as_samples(up, gate.draws), _as_samples(down, gate.draws)]
            except Exception as error:
                raise self._failure("while sampling", period, error) from error
            yield samples

    def spare(self, period: int, trading: bool) -> tuple[float, float]:
        """True spare MW. A record may have gaps (NaN) on training days, but not while trading."""
        try:
            up, down = self.asset.spare(period)
            if trading and not (0 <= up < math.inf and 0 <= down < math.inf):
                raise ValueError(f"spare() gave ({up}, {down}); give two volumes of 0 MW or more")
            return up, down
        except Exception as error:
            raise self._failure("while delivering", period, error) from error

    def advance(self, period: int, up_mw: float = 0.0, down_mw: float = 0.0) -> None:
        try:
            self.asset.advance(period, up_mw, down_mw)
        except Exception as error:
            raise self._failure("while delivering", period, error) from error
        self.commitments.pop(period - self._per_day, None)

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
    if isinstance(draws, OutageSamples | RowSamples):
        return draws
    spare = np.asarray(draws, dtype=np.float64)
    if spare.shape != (count,) or not spare.min() >= 0:
        raise ValueError(f"sample() must give arrays of {count} spare MW, each 0 or more")
    return PlainSamples(spare)
