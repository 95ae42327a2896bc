"""Batteries and other stores that also trade in other markets."""

import math
from dataclasses import dataclass

import numpy as np

from ...clearing.offers import Floats
from .energy_limited import EnergyLimited


@dataclass
class Storage(EnergyLimited):
    """Up-reserve is the energy above the floor, down-reserve the room below the top.

    Other trades pull the SOE toward a daily cycle, and give way when reserve is called.
    """

    efficiency: float
    """Round trip; charging and discharging lose alike."""
    daily_swing: float
    fullest_hour: float
    recovery_hours: float

    @property
    def _one_way_efficiency(self) -> float:
        return math.sqrt(self.efficiency)

    def _spare(self, period: int, soe: Floats) -> tuple[Floats, Floats]:
        efficiency = self._one_way_efficiency
        up = soe * (efficiency / self._sustain)
        down = (self.energy_mwh - soe) / (efficiency * self._sustain)
        return np.minimum(up, self.power_mw), np.minimum(down, self.power_mw)

    def _soe_needed(self, period: int, mw: Floats) -> tuple[tuple[Floats, Floats], ...]:
        energy, efficiency = mw * self._sustain, self._one_way_efficiency
        unbounded = np.full_like(mw, np.inf)
        return (energy / efficiency, unbounded), (-unbounded, self.energy_mwh - energy * efficiency)

    def _drift(self, period: int, soe: Floats) -> Floats:
        phase = (self._site.timeline.hour_of_day[period] - self.fullest_hour) / 24
        target = self.energy_mwh * (0.5 + self.daily_swing * math.cos(2 * math.pi * phase))
        pull = (target - soe) * -math.expm1(-self._hours / self.recovery_hours)
        # The other half of the power limit is left to the random amount.
        limit = self.power_mw * self._hours / 2
        return np.minimum(np.maximum(pull, -limit), limit)
