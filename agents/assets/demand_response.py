"""Fleets of water heaters or similar loads with thermal storage."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .energy_limited import EnergyLimited
from .soe import Physics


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

    def _usual(self, hour_of_day: float) -> Physics:
        hour = int(hour_of_day)
        usage = self.power_mw * self.mean_load * self.usage_shape[hour] * 24 / sum(self.usage_shape)
        # Closing the distance in less than a period would overshoot.
        rebound = max(self.rebound_hours, self._hours)
        return Physics(
            fleet=1.0,
            power_mw=self.power_mw,
            energy_mwh=self.energy_mwh,
            efficiency=1.0,
            hours=self._hours,
            spread_mwh=self._spread,
            # Assumption: usage strays by at most half of the power over an hour. The limit scales
            # like the spread, so that an hour varies alike whatever the length of a period.
            noise_limit_mwh=self.power_mw * math.sqrt(self._hours) / 2,
            target_mwh=self.set_point * self.energy_mwh + usage * rebound,
            rate=1 / rebound,
            usage_mw=usage,
        )
