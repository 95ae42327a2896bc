"""The imbalance against the reserve that was there, period by period: realized and in the draws."""

from typing import Any

import numpy as np

from ...agents.assets.samples import TOLERANCE_MW
from ...agents.products import DIRECTIONS
from ...agents.timeline import Timeline
from ...arrays import Floats
from ..audit.intervals import persistence_of

SIGNS = (1.0, -1.0)
"""Of an imbalance that needs each direction."""
_SAMPLED = ("sampled_uncovered", "sampled_uncovered_mwh", "sampled_uncovered_mwh_error")


def beyond_mw(needed_mw: Floats | float, there_mw: Floats | float) -> Floats:
    """The MW that are needed and not there. k blocks of Q/k may add up to a hair less than Q."""
    short = np.subtract(needed_mw, there_mw)
    return np.where(short > TOLERANCE_MW + 1e-9 * needed_mw, short, 0.0)


def sampled_beyond(needed_mw: Floats | float, there_mw: Floats) -> tuple[float, float, float]:
    """The share of draws with MW beyond, their mean over all draws, and its standard error."""
    short = needed_mw - there_mw
    short, draws = short[short > TOLERANCE_MW + 1e-9 * needed_mw], len(short)
    mean = float(short.sum()) / draws
    variance = max(float(np.square(short).sum()) / draws - mean**2, 0.0)
    return len(short) / draws, mean, (variance / draws) ** 0.5


def independent_values(record_mw: Floats) -> float:
    """A record's length over the number of periods that move as one; NaN for a constant.

    That number is found for its values and for their sizes, and the larger counts.
    """
    mw = record_mw[np.isfinite(record_mw)]
    if not len(mw) or not np.ptp(mw):
        return np.nan
    sizes = np.abs(mw - mw.mean())
    return len(mw) / max(persistence_of(each - each.mean()) for each in (mw, sizes) if np.ptp(each))


class Coverage:
    """Arrays are by direction and period, and NaN until that period is sampled or delivered.

    `reserve_mw` is what was held elsewhere plus what the covering products could deliver.
    `independent_values` is the size of the record behind the draws, or NaN if there is none.
    """

    def __init__(
        self, timeline: Timeline, imbalance_mw: Floats, held_mw: Floats, independent_values: float
    ) -> None:
        self._timeline, self._imbalance_mw, self._held_mw = timeline, imbalance_mw, held_mw
        self.reserve_mw, self.uncovered_mw = np.full((2, *held_mw.shape), np.nan)
        self._sampled = np.full((len(_SAMPLED), *held_mw.shape), np.nan)
        self._independent_values = independent_values

    def note_draws(self, period: int, imbalance_mw: Floats, bought_mw: Floats) -> None:
        """`bought_mw` has the draws of what the products deliver, by direction."""
        for direction, sign in enumerate(SIGNS):
            there = bought_mw[direction] + self._held_mw.item(direction, period)
            needed = (sign * imbalance_mw).clip(0)
            self._sampled[:, direction, period] = sampled_beyond(needed, there)
        self._sampled[1:, :, period] *= self._timeline.hours

    def note_delivery(self, period: int, bought_mw: Floats) -> None:
        """`bought_mw` is what the products could deliver, by direction."""
        self.reserve_mw[:, period] = there = self._held_mw[:, period] + bought_mw
        needed = np.multiply(SIGNS, self._imbalance_mw[period]).clip(0)
        self.uncovered_mw[:, period] = beyond_mw(needed, there)

    def columns(self, periods: range) -> dict[str, Any]:
        """These periods' rows of the table `coverage`."""
        own = slice(periods.start, periods.stop)
        by_period: dict[str, Any] = {
            "time": self._timeline.times[own],
            "imbalance_mw": self._imbalance_mw[own],
            "independent_values": np.full(len(periods), self._independent_values),
        }
        by_direction = dict(zip(_SAMPLED, self._sampled, strict=True)) | {
            "held_mw": self._held_mw,
            "reserve_mw": self.reserve_mw,
            "uncovered_mw": self.uncovered_mw,
        }
        return (
            {"direction": list(DIRECTIONS) * len(periods)}
            | {name: values.repeat(2) for name, values in by_period.items()}
            | {name: values[:, own].T.ravel() for name, values in by_direction.items()}
        )
