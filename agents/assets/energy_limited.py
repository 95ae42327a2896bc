"""What storage and demand response share: a state of energy (SOE), its forecast and its samples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import repeat, takewhile
from operator import eq
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ...arrays import Floats, Ints
from ..draws import keys, normals, subset
from ..forecasts.distribution import Distribution, packed
from ..products import Ask, Award, Product
from ..timeline import Site
from . import soe as rules
from .interface import Commitment, Gate
from .outages import Outages, failing_draws
from .samples import PlainSamples
from .soe import CELLS, Physics
from .spells import Spells

FAN = (0.01, 0.1, 0.5, 0.9, 0.99)
_NO_FAN = (np.nan,) * len(FAN)
_NOTHING_HELD = Commitment()
_NO_CALLS = np.zeros((0, 0)), np.zeros(0, np.int64)


class EnergyRecord(NamedTuple):
    """One period's energy balance, and the quantiles (`FAN`) of SOE forecast at its gate."""

    soe_mwh: float
    activation_mwh: float
    other_mwh: float
    fan: Sequence[float]


class _Forecast(NamedTuple):
    """What a forecast started from, and its awards and masses in each period since."""

    origin: tuple[object, ...]
    held: list[tuple[Award, ...]]
    masses: list[Floats]


@dataclass
class EnergyLimited(ABC):
    """The SOE runs from 0 (the floor) to `energy_mwh`."""

    power_mw: float
    energy_mwh: float
    sustain_hours: float
    volatility: float
    """The standard deviation of one hour's other use, as a share of `energy_mwh`."""
    outages: Outages

    @abstractmethod
    def _usual(self, hour_of_day: float) -> Physics:
        """How the SOE moves at this time of day."""

    def _physics(self, period: int) -> Physics:
        hour = self._site.timeline.hour_of_day.item(period)
        return self._by_hour.get(hour) or self._by_hour.setdefault(hour, self._usual(hour))

    def start(self, site: Site) -> None:
        self._site, self._hours = site, site.timeline.hours
        self._spread = float(self.volatility * self.energy_mwh * self._hours**0.5)
        self._noise = site.noise("other use", "normal")
        self._grid = np.linspace(0, self.energy_mwh, CELLS + 1)
        # A grid point's mass is spread over its cell, but the mass on a bound stays there.
        self._edges = self._grid[:-1] + self._grid[1] / 2
        self._edges[0], self._edges[-1] = 0.0, self.energy_mwh
        self._by_hour: dict[float, Physics] = {}
        # Forecasts and samples at several gates come back to the same awards.
        self._limits = lru_cache(partial(rules.limits_of, sustain_hours=self._sustain))
        self._rows = lru_cache(self._rows_of)
        self._latest = _Forecast((), [], [])
        self._kernel = self._noise_kernel(self._physics(site.timeline.active.start))
        self._fans: dict[int, Sequence[float]] = {}
        self.outages.start(site)
        self.soe_mwh = self.energy_mwh / 2

    def _sustain(self, product: Product) -> float:
        """Unless the product says how long, reserve must last for the period at least."""
        return product.sustain_hours or max(self.sustain_hours, self._hours)

    def longest_call(self, product: Product) -> float:
        """The share of a period for which the product's MW can be called in full."""
        return min(1.0, self._sustain(product) / self._hours)

    def _rows_of(self, awards: tuple[Award, ...]) -> Floats:
        held, rows = Commitment(awards), np.empty((len(awards), rules.COLUMNS))
        for row, (product, direction, *volumes) in zip(rows, awards, strict=True):
            row[: rules.PRODUCT] = self._limits(held.ask(product.first_asks[direction]))
            row[rules.PRODUCT :] = product.number, *volumes, self.longest_call(product)
        return rows

    def _awards(self, gate: Gate, period: int) -> Floats:
        return self._rows(gate.commitments.get(period, _NOTHING_HELD).awards)

    def _spare_mw(self, physics: Physics, soe: Floats, ask: Ask) -> Floats:
        return rules.spare_mw(physics, self._limits(ask), soe)

    def spare(self, period: int) -> Callable[[Ask], float] | tuple[float, float]:
        if not self.outages.in_service[period]:
            return 0.0, 0.0
        physics, soe = self._physics(period), np.array([self.soe_mwh])
        return lambda ask: self._spare_mw(physics, soe, ask).item()

    def advance(self, period: int, up_mw: float, down_mw: float) -> None:
        physics, before, normal = self._physics(period), self.soe_mwh, self._noise.item(period)
        self.soe_mwh, called = rules.moved(physics, before, float(up_mw), float(down_mw), normal)
        fan = self._fans.pop(period, _NO_FAN)
        self.last = EnergyRecord(before, called, self.soe_mwh - before - called, fan)

    def sample(self, gate: Gate) -> Iterator[Callable[[Ask], PlainSamples]]:
        outages = failing_draws(self._site, gate, self.outages.availability(gate))
        steps, soe = range(gate.now, gate.periods.stop - 1), np.full(gate.draws, self.soe_mwh)
        paths = keys(self._site.key("paths", gate.now, gate.periods.start), len(steps))
        for period, key in zip(steps, paths.tolist(), strict=True):
            physics, awards, soe = self._physics(period), self._awards(gate, period), soe.copy()
            shares, calls = gate.calls.in_draws(period) if len(awards) else _NO_CALLS
            rules.step_paths(physics, awards, shares, soe, calls, normals(key, gate.draws))
            if period + 1 in gate.periods:
                key, count = next(outages)
                out = subset(key, count, gate.draws)
                yield partial(self._samples, self._physics(period + 1), soe, out)

    def _samples(self, physics: Physics, soe: Floats, out: Ints, ask: Ask) -> PlainSamples:
        spare = self._spare_mw(physics, soe, ask)
        spare[out] = 0.0
        return PlainSamples(spare)

    def forecast(self, gate: Gate) -> Iterator[Callable[[Ask], Distribution]]:
        in_service = self.outages.availability(gate)
        masses = np.sum(self._masses(gate)[-len(gate.periods) :], axis=1)
        below = np.cumsum(masses, axis=1)[:, :-1].copy()
        fans = rules.quantiles(self._edges, below, np.array(FAN)).tolist()
        self._fans.update(zip(gate.periods, fans, strict=True))
        physics = map(self._physics, gate.periods)
        return map(partial, repeat(self._margin), physics, below, in_service)

    def _masses(self, gate: Gate) -> list[Floats]:
        """The SOE's mass on the grid in each period after the gate, with a row per spell of calls.

        A second forecast at one gate goes on from where its awards part from those of the first.
        """
        steps = range(gate.now, gate.periods.stop - 1)
        held = [gate.commitments.get(period, _NOTHING_HELD).awards for period in steps]
        origin, last = (gate.calls, gate.now, self.soe_mwh), self._latest
        same = takewhile(bool, map(eq, held, last.held)) if origin == last.origin else ()
        masses = last.masses[: sum(same)]
        spells = gate.calls.spells or Spells.none(len(gate.calls.probabilities))
        by_spell = spells.split(gate.calls.by_product, gate.calls.probabilities)
        for period in steps[len(masses) :]:
            soe = self._grid if masses else np.array([self.soe_mwh])
            before = masses[-1] if masses else spells.first[:, None]
            physics, awards = self._physics(period), self._awards(gate, period)
            after = [
                rules.step_grid(physics, awards, *calls, self._kernel, soe, mass)
                for calls, mass in zip(by_spell, before, strict=True)
            ]
            masses.append(spells.following.T.dot(after))
        self._latest = _Forecast(origin, held, masses)
        return masses

    def _margin(self, physics: Physics, below: Floats, in_service: float, ask: Ask) -> Distribution:
        points = rules.margin(physics, self._limits(ask), self._edges, below, in_service)
        return Distribution(packed(points[0]), packed(points[1]))

    def _noise_kernel(self, physics: Physics) -> Floats:
        """The mass of the limited random amount at each whole number of cells."""
        cell = self._grid[1]
        limit = min(physics.noise_limit_mwh, 7 * self._spread, 2 * self.energy_mwh)
        reach = round(limit / cell) + 1
        edges = np.linspace(-limit, limit, 8001)
        mass = np.diff([0.0, *ndtr(edges / max(self._spread, 1e-300)), 1.0])
        position = reach + np.array([-limit, *(edges[1:] + edges[:-1]) / 2, limit]) / cell
        left, size = position.astype(np.int64), 2 * reach + 1
        right = mass * (position - left)
        kernel = np.bincount(left, mass - right, size) + np.bincount(left + 1, right, size)
        return np.asarray(kernel, np.float64)
