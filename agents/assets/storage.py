"""Batteries and other stores that also trade in other markets."""

import math
from dataclasses import dataclass

from .costs import Positioned
from .energy_limited import EnergyLimited
from .soe import Physics


@dataclass
class Storage(EnergyLimited, Positioned):
    """Up-reserve is the energy above the floor, down-reserve the room below the top.

    Other trades pull the SOE toward a daily cycle, and give way when reserve is called. In an
    energy market they follow its plan, and win back activated energy within the period, so that
    awards which it cannot know at the gate hardly move its SOE.
    """

    efficiency: float
    """Round trip; charging and discharging lose alike."""
    daily_swing: float
    fullest_hour: float
    recovery_hours: float

    def _usual(self, hour_of_day: float) -> Physics:
        phase = (hour_of_day - self.fullest_hour) / 24
        return Physics(
            fleet=0.0,
            power_mw=self.power_mw,
            energy_mwh=self.energy_mwh,
            efficiency=math.sqrt(self.efficiency),
            hours=self._hours,
            spread_mwh=self._spread,
            noise_limit_mwh=math.inf,
            target_mwh=self.energy_mwh * (0.5 + self.daily_swing * math.cos(2 * math.pi * phase)),
            rate=-math.expm1(-self._hours / self.recovery_hours) / self._hours,
            usage_mw=0.0,
        )

    def _physics(self, period: int) -> Physics:
        physics = super()._physics(period)
        if plan := self.positions.get(period):
            return physics._replace(
                target_mwh=plan.soe_mwh, rate=1 / self._hours, planned_mw=plan.output_mw
            )
        return physics
