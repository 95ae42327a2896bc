"""What storage and demand response share: a state of energy (SOE), its forecast and its samples.

Each period, activation moves the SOE first. Then other use adds a drift and a random amount.
Samples follow that rule path by path. The forecast follows it on a grid, with no random numbers.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ...clearing.offers import Floats
from ..forecasts.distribution import Distribution
from ..timeline import Site
from .interface import Commitment, Gate
from .outages import Outages

_CELLS = 240
_VOLUMES = 96
FAN = (0.01, 0.1, 0.5, 0.9, 0.99)


class EnergyRecord(NamedTuple):
    """One period's energy balance, and the quantiles (`FAN`) of SOE forecast at its gate."""

    soe_mwh: float
    activation_mwh: float
    other_mwh: float
    fan: tuple[float, ...]


@dataclass
class EnergyLimited(ABC):
    """The SOE runs from 0 (the floor) to `energy_mwh`."""

    power_mw: float
    energy_mwh: float
    sustain_hours: float
    volatility: float
    """The standard deviation of one hour's other use, as a share of `energy_mwh`."""
    outages: Outages

    @property
    def _one_way_efficiency(self) -> float:
        return 1.0

    @abstractmethod
    def _spare(self, period: int, soe: Floats) -> tuple[Floats, Floats]:
        """Spare MW up and down, when in service."""

    @abstractmethod
    def _soe_needed(self, period: int, mw: Floats) -> tuple[tuple[Floats, Floats], ...]:
        """The inverse of `_spare`: the range of SOE that gives at least `mw`, up and down."""

    @abstractmethod
    def _drift(self, period: int, soe: Floats) -> Floats:
        """The expected MWh that other use adds in the period."""

    def start(self, site: Site) -> None:
        self._site, self._hours = site, site.timeline.hours
        # Reserve must last for the period at least.
        self._sustain = max(self.sustain_hours, self._hours)
        self._spread = self.volatility * self.energy_mwh * self._hours**0.5
        # Half of the power limit over an hour. It scales like the spread, so that an hour's other
        # use varies alike whatever the length of a period.
        self._noise_limit = self.power_mw * self._hours**0.5 / 2
        self._noise = site.noise("other use", "normal")
        self._grid = np.linspace(0, self.energy_mwh, _CELLS + 1)
        self._cell = self.energy_mwh / _CELLS
        self._kernel = self._noise_kernel()
        self._fans: dict[int, tuple[float, ...]] = {}
        self.outages.start(site)
        self.soe_mwh = self.energy_mwh / 2

    def spare(self, period: int) -> tuple[float, float]:
        if not self.outages.in_service[period]:
            return 0.0, 0.0
        up, down = self._spare(period, np.asarray(self.soe_mwh))
        return float(up), float(down)

    def advance(self, period: int, up_mw: float, down_mw: float) -> None:
        before = self.soe_mwh
        activated = before + self._stored(np.asarray(up_mw), np.asarray(down_mw))
        self.soe_mwh = float(self._after_other_use(period, activated, self._noise[period]))
        self.last = EnergyRecord(
            before,
            float(activated - before),
            self.soe_mwh - float(activated),
            self._fans.pop(period, (np.nan,) * len(FAN)),
        )

    def _stored(self, up_mw: Floats, down_mw: Floats) -> Floats:
        efficiency = self._one_way_efficiency
        return down_mw * (efficiency * self._hours) - up_mw * (self._hours / efficiency)

    def _after_call(self, period: int, soe: Floats, held: Commitment, share: Floats) -> Floats:
        spare = self._spare(period, soe)
        mw = [np.zeros(()), np.zeros(())]
        for d, holding in held.items():
            mw[d] = holding.activated(spare[d], np.maximum(-share if d else share, 0))
        return soe + self._stored(*mw)

    def _after_other_use(self, period: int, soe: Floats, normal: Floats) -> Floats:
        noise = np.minimum(np.maximum(self._spread * normal, -self._noise_limit), self._noise_limit)
        moved: Floats = soe + self._drift(period, soe) + noise
        return np.minimum(np.maximum(moved, 0), self.energy_mwh)

    def sample(self, gate: Gate) -> Iterator[tuple[Floats, Floats]]:
        rng = self._site.rng("paths", gate.now, gate.periods.start)
        availability = self.outages.availability(gate)
        soe = np.full(gate.draws, self.soe_mwh)
        for period in range(gate.now, gate.periods.stop - 1):
            if held := gate.commitments.get(period):
                soe = self._after_call(period, soe, held, gate.calls.sample(period))
            soe = self._after_other_use(period, soe, rng.standard_normal(gate.draws))
            if period + 1 in gate.periods:
                up, down = self._spare(period + 1, soe)
                risk = max(0.0, 1 - availability[period + 1 - gate.periods.start])
                out = rng.choice(gate.draws, rng.binomial(gate.draws, risk), replace=False)
                up[out] = down[out] = 0.0
                yield up, down

    def forecast(self, gate: Gate) -> Iterator[tuple[Distribution, Distribution]]:
        availability = self.outages.availability(gate)
        soe, mass = np.array([self.soe_mwh]), np.ones(1)
        for period in range(gate.now, gate.periods.stop - 1):
            if held := gate.commitments.get(period):
                soe = self._after_call(period, soe, held, gate.calls.shares[:, None]).ravel()
                mass = np.outer(gate.calls.probabilities, mass).ravel()
            mass = self._with_noise(self._on_grid(soe + self._drift(period, soe), mass))
            soe = self._grid
            if period + 1 in gate.periods:
                yield self._margins(period + 1, mass, availability[period + 1 - gate.periods.start])

    def _on_grid(self, soe: Floats, mass: Floats) -> Floats:
        """Share each point's mass between its two grid neighbours, which keeps the mean."""
        position = np.minimum(np.maximum(soe / self._cell, 0), _CELLS)
        left = np.minimum(position.astype(np.int64), _CELLS - 1)
        right_mass = mass * (position - left)
        result = np.bincount(left, mass - right_mass, _CELLS + 1)
        return np.asarray(result + np.bincount(left + 1, right_mass, _CELLS + 1), np.float64)

    def _noise_kernel(self) -> Floats:
        """The mass of the limited random amount at each whole number of cells."""
        limit = min(self._noise_limit, 7 * self._spread, self.energy_mwh)
        reach = int(limit / self._cell) + 1
        edges = np.linspace(-limit, limit, 2001)
        mass = np.diff([0.0, *ndtr(edges / max(self._spread, 1e-300)), 1.0])
        amount = np.array([-limit, *(edges[1:] + edges[:-1]) / 2, limit]) / self._cell
        nearness = 1 - np.abs(amount - np.arange(-reach, reach + 1)[:, None])
        return np.asarray((np.maximum(nearness, 0) * mass).sum(axis=1), np.float64)

    def _with_noise(self, mass: Floats) -> Floats:
        reach = len(self._kernel) // 2
        spread = np.convolve(mass, self._kernel)
        spread[reach] += spread[:reach].sum()
        spread[-reach - 1] += spread[-reach:].sum()
        return spread[reach:-reach]

    def _margins(
        self, period: int, mass: Floats, in_service: float
    ) -> tuple[Distribution, Distribution]:
        # A grid point's mass is spread over its cell, but the mass on a bound stays there.
        edges = self._grid[:-1] + self._cell / 2
        edges[0], edges[-1] = 0.0, self.energy_mwh
        below = np.cumsum(mass[:-1])
        self._fans[period] = tuple(np.interp(FAN, below, edges).tolist())

        most = min(self.power_mw, self.energy_mwh / self._sustain / self._one_way_efficiency)
        mw = np.linspace(0, most, _VOLUMES + 1)
        volumes = [0.0, *mw.tolist(), most]
        mw[0] = 1e-9 * most

        def margin(lowest: Floats, highest: Floats) -> Distribution:
            inside = np.interp(highest, edges, below, 0, 1) - np.interp(lowest, edges, below, 0, 1)
            return Distribution(volumes, [0.0, *(1 - in_service * inside.clip(0, 1)).tolist(), 1.0])

        up, down = self._soe_needed(period, mw)
        return margin(*up), margin(*down)
