"""Fleets of water heaters or similar loads with thermal storage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...clearing.offers import Floats
from .energy_limited import EnergyLimited


@dataclass
class DemandResponse(EnergyLimited):
    """The SOE is the heat above the bottom of the comfort band, and `energy_mwh` the band's width.

    Thermostats draw the usual usage plus what closes the distance to the set point within
    `rebound_hours`, so load that was shed comes back. Up-reserve sheds that load; down-reserve
    switches on the rest of the fleet.
    """

    mean_load: float
    """Mean usage, as a share of `power_mw`."""
    usage_shape: Sequence[float]
    """Relative usage in each hour of the local day."""
    set_point: float
    rebound_hours: float

    def _usage_mw(self, period: int) -> float:
        hour = int(self._site.timeline.hour_of_day[period])
        return self.power_mw * self.mean_load * self.usage_shape[hour] * 24 / sum(self.usage_shape)

    @property
    def _rebound(self) -> float:
        # Closing the distance in less than a period would overshoot.
        return max(self.rebound_hours, self._hours)

    def _idle_soe(self, period: int) -> float:
        """The SOE at which the thermostats would draw nothing."""
        return self.set_point * self.energy_mwh + self._usage_mw(period) * self._rebound

    def _load_mw(self, period: int, soe: Floats) -> Floats:
        wanted = (self._idle_soe(period) - soe) / self._rebound
        return np.minimum(np.maximum(wanted, 0), self.power_mw)

    def _spare(self, period: int, soe: Floats) -> tuple[Floats, Floats]:
        load = self._load_mw(period, soe)
        return (
            np.minimum(load, soe / self._sustain),
            np.minimum(self.power_mw - load, (self.energy_mwh - soe) / self._sustain),
        )

    def _soe_needed(self, period: int, mw: Floats) -> tuple[tuple[Floats, Floats], ...]:
        idle, energy = self._idle_soe(period), mw * self._sustain
        return (
            (energy, idle - mw * self._rebound),
            (idle - (self.power_mw - mw) * self._rebound, self.energy_mwh - energy),
        )

    def _drift(self, period: int, soe: Floats) -> Floats:
        return (self._load_mw(period, soe) - self._usage_mw(period)) * self._hours
