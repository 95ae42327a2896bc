"""When offers were made, which decides what a bet against them may depend on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Gates:
    """What is known about the gates of a log. The default allows intraday offers.

    `one_a_day`: all of a day's offers and awards were fixed at one gate, before the day began.
    `lead_days`: no gate closed before the start of the day this many days ahead of delivery.
    """

    one_a_day: bool = False
    lead_days: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.lead_days, int | np.integer) or not 1 <= self.lead_days <= 31:
            raise ValueError(f"lead_days {self.lead_days} must be a whole number from 1 to 31")

    @classmethod
    def of(cls, scenario: Mapping[str, Any]) -> Self:
        """The gates of a simulation, from its resolved scenario."""
        market = scenario["market"]
        if market["gate"] == "day-ahead":
            return cls(one_a_day=True)
        # A lead of 24 hours reaches back over two midnights when the day between has only 23.
        dates = pd.date_range(scenario["start"], periods=scenario["days"])
        midnights = dates.tz_localize(
            scenario["timezone"], ambiguous=np.ones(len(dates), bool), nonexistent="shift_forward"
        )
        first_gates = midnights - pd.Timedelta(hours=market["lead_hours"])
        back = np.arange(len(dates)) + 1 - midnights.searchsorted(first_gates, side="right")
        return cls(lead_days=max(math.ceil(market["lead_hours"] / 24), int(back.max())))


ANY_GATES = Gates()
