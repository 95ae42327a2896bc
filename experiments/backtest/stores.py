"""What a store could supply, from the log of its state of energy (SOE).

Up is the energy in the store and down the room left, each spread over the sustain time and limited
by the power. Both are taken at their worst in a period, its last instant included. The trades that
moved the SOE are taken to give way to a call.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...agents.forecasts.soe_paths import SoePaths
from ...clearing.offers import Floats
from ...inputs import InputError
from ...inputs.errors import report
from ...inputs.intervals import HOUR, Seconds, epoch_seconds
from .grid import Grid, report_gaps
from .periods import Periods, local_times
from .record import Record, Store
from .supply import Supply
from .terms import Terms

SUSTAIN_MINUTES = 60.0
# The SOE is taken to move in a straight line between readings that are no farther apart than this.
LONGEST_SILENCE = 2 * HOUR
# A meter may read this share of the store's energy beyond empty or full.
METER_ERROR = 0.05


def store_supplies(
    record: Record, store: Store, periods: Periods, terms: Terms
) -> Iterator[Supply]:
    grid, (times, readings) = periods.grid, _readings(record, store)
    soe, lowest, highest = _ranges(grid, times, readings)
    report_gaps(grid, lowest[grid.edges[1:] <= times[-1]], record.label)
    paths = SoePaths(soe, local_times(grid.edges, periods.zone).tz_localize(None), store.energy_mwh)
    # The last reading before each gate, and the last edge of the grid that it makes known.
    last = np.append(grid.first, times)[times.searchsorted(periods.gates)]
    now = np.maximum(grid.edges.searchsorted(last, "right") - 1, 0)
    known = periods.bounds[1:].searchsorted(now, "right")
    sustain = (terms.sustain_minutes or SUSTAIN_MINUTES) / 60

    def spare(direction: str, least: Floats, most: Floats) -> Floats:
        one_way = store.efficiency**0.5
        up, down = least * one_way, (store.energy_mwh - most) / one_way
        mwh = up if direction == "up" else down if direction == "down" else np.minimum(up, down)
        return np.minimum(mwh / sustain, store.power_mw)

    def source(direction: str, day: range, gate: int) -> Floats:
        bounds = periods.bounds[day.start : day.stop + 1]
        steps = range(bounds[0], bounds[-1])
        mw = spare(direction, *paths.from_past(steps, int(now[day.start]), lowest, highest))
        if not mw.size:
            return np.zeros((len(day), 1))
        return np.sort(np.minimum.reduceat(mw, bounds[:-1] - bounds[0]), axis=1)

    for direction in [terms.direction] if terms.direction else ["up", "down"]:
        available = periods.lowest(spare(direction, lowest, highest))
        unforecast = np.full(len(periods), np.nan)
        yield Supply(
            direction, "SOE", available, available, unforecast, known, partial(source, direction)
        )


def _readings(record: Record, store: Store) -> tuple[Seconds, Floats]:
    log = record.actual.dropna()
    shares = log.to_numpy(float) / store.energy_mwh
    if (wrong := np.abs(shares - 0.5) > 0.5 + METER_ERROR).any():
        raise InputError(
            f"{record.label} is {log[wrong].iloc[0]:g} MWh at {log[wrong].index[0]:%Y-%m-%d %H:%M} "
            f"UTC, outside the store's 0 to {store.energy_mwh:g} MWh; check --energy-mwh, give "
            "--soe-unit, or mark a placeholder with --missing"
        )
    if shares.max() < METER_ERROR:
        report(
            f"{record.label} never passes {shares.max():.1%} of the store's energy; check "
            "--energy-mwh and --soe-unit"
        )
    return epoch_seconds(log.index), store.energy_mwh * shares.clip(0, 1)


def _ranges(grid: Grid, times: Seconds, readings: Floats) -> tuple[Floats, Floats, Floats]:
    """The SOE at each edge of the grid, and its lowest and highest in each step."""
    edges = grid.edges
    soe = np.interp(edges, times, readings, left=np.nan, right=np.nan)
    after = times.searchsorted(edges).clip(1, len(times) - 1)
    exact = (times[after] == edges) | (times[after - 1] == edges)
    soe[(times[after] - times[after - 1] > LONGEST_SILENCE) & ~exact] = np.nan
    inside = (times >= edges[0]) & (times < edges[-1])
    step = (times[inside] - grid.first) // grid.step
    lowest, highest = np.minimum(soe[:-1], soe[1:]), np.maximum(soe[:-1], soe[1:])
    with np.errstate(invalid="ignore"):
        np.minimum.at(lowest, step, readings[inside])
        np.maximum.at(highest, step, readings[inside])
    return soe, lowest, highest
