"""The paper's sketch of a store's state of energy (SOE), computed by the storage model."""

import numpy as np
import pandas as pd

from ...agents import Gate, Site
from ...agents.assets.interface import Calls
from ...agents.assets.outages import Outages
from ...agents.assets.storage import Storage
from ...agents.products import DIRECTIONS, Product
from ...agents.timeline import Timeline

LEVELS = (0.999, 0.9, 0.5, 0.2)
HOURS = 12
SOE_COLUMNS = ["time", "soe_mwh", "soe_p01", "soe_p10", "soe_p50", "soe_p90", "soe_p99"]


def storage_forecast() -> tuple[pd.DataFrame, pd.DataFrame]:
    """A half-full 200 MWh store seen from one gate: its SOE, and the tranches that it can offer.

    The size is the paper's. The other parameters are assumptions.
    """
    store = Storage(
        power_mw=200.0,
        energy_mwh=200.0,
        sustain_hours=1.0,
        volatility=0.05,
        outages=Outages(),
        efficiency=1.0,
        daily_swing=0.15,
        fullest_hour=5.0,
        recovery_hours=12.0,
    )
    times = pd.date_range("2020-01-01", periods=HOURS + 1, freq="h")
    store.start(Site("store", 0, Timeline(times, 60, range(len(times)))))
    idle = Calls(np.zeros((1, 1)), np.ones(1), lambda period: np.zeros(1, np.int64))
    gate = Gate(now=0, periods=range(1, len(times)), draws=1, calls=idle)

    tranches = []
    asks = Product("reserve", (0,)).first_asks
    for period, forecast in zip(gate.periods, store.forecast(gate), strict=True):
        for direction, spare in zip(DIRECTIONS, map(forecast, asks), strict=True):
            volumes = np.diff([spare.volume_at(level) for level in LEVELS], prepend=0)
            tranches += [
                (times[period], direction, *pair) for pair in zip(volumes, LEVELS, strict=True)
            ]
    states = []
    for period, time in enumerate(times):
        store.advance(period, 0.0, 0.0)
        known = store.last.soe_mwh
        states.append((time, known, *(store.last.fan if period else [known] * 5)))
    return (
        pd.DataFrame(states, columns=SOE_COLUMNS),
        pd.DataFrame(tranches, columns=["time", "direction", "volume", "reliability"]),
    )
