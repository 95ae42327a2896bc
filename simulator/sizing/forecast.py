"""A forecast of the need for reserve, from similar past hours, corrected by its own misses.

It is the forecaster of offers turned round. An offer asks how low an output may fall, and the
operator how high a need may rise. Both take the nearest periods of the past as equally likely
outcomes, and both move the level at which they read them after each miss.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...agents.forecasts.nearest import Singles, nearest
from ...arrays import Floats, Ints
from ..imbalance.coverage import SIGNS
from .need import Need
from .settings import SIZING

ROUNDING_MW = 1e-6


def hours_needed(risk: float | None) -> float:
    """The shortest record to size from: a week, and long enough to expect one hour at this risk."""
    return max(24.0 * SIZING.warm_up_days, round(1 / risk, 6) if risk else 0.0)


def hours_known(past: Floats, periods_per_hour: float) -> float:
    """How long a record is without its gaps. A step of more than an hour counts as one."""
    parts = max(1, round(periods_per_hour))
    return float(np.bincount(np.flatnonzero(np.isfinite(past)) % parts, minlength=parts).min())


def static_mw(past: Floats, periods_per_hour: float, cover: float) -> list[float]:
    """The static rule, by direction: the quantile of the last year's imbalance."""
    known = past[_remembered(past, periods_per_hour)]
    low, high = np.quantile(known, [1 - cover, cover]).tolist()
    return [high, -low]


def _remembered(past: Floats, periods_per_hour: float) -> Ints:
    return np.flatnonzero(np.isfinite(past))[-round(SIZING.memory_days * 24 * periods_per_hour) :]


@dataclass(frozen=True, eq=False)
class Outlook:
    """What one gate expects. The arrays have a row per period from `start` on."""

    start: int
    analogues: Ints
    imbalance: Floats
    """That of each analogue."""
    moves: tuple[float, ...]

    def of(self, span: range) -> slice:
        return slice(span.start - self.start, span.stop - self.start)

    def need(self, span: range, direction: int, extra_mw: Floats | float = 0.0) -> Need:
        """Of a period picked at random from the span. `extra_mw` is added to the outcomes."""
        outcomes = SIGNS[direction] * self.imbalance[self.of(span)] + extra_mw
        return Need(np.sort(outcomes, axis=None), self.moves[direction])


class NeedForecaster:
    """Ask for an `outlook` at each gate, in the order of time, and `note` what was then bought.

    `hour_of_day` and each forecast in `using` have a value for every period of a regular grid. A
    forecast must have been published by its period's gate.
    """

    def __init__(
        self, hour_of_day: Floats, periods_per_hour: float, using: Sequence[Floats] = ()
    ) -> None:
        self._hour_of_day, self._using = hour_of_day, using
        self.periods_per_hour = periods_per_hour
        self._covered, self._risk, self._unbought = np.full((3, 2, len(hour_of_day)), np.nan)
        self._moves, self._owed, self._learned = np.zeros(2), np.zeros(2), 0

    def outlook(self, periods: range, past: Floats, lacking: Floats | None = None) -> Outlook:
        """`past` is the imbalance of the periods known at the gate, with NaN in its gaps.

        `lacking` has, by direction and period, the MW that were counted on and not delivered.
        """
        self._learn(past, lacking)
        analogues = self._analogues(periods, past)
        return Outlook(periods.start, analogues, past[analogues], tuple(self._moves.tolist()))

    def note(
        self,
        span: range,
        direction: int,
        covered_mw: Floats | float,
        risk: float,
        unbought_mw: float = 0.0,
    ) -> None:
        """The MW that are counted on in these periods, and the risk stated for them.

        `unbought_mw` were wanted on top of them, and could not be had.
        """
        where = direction, slice(span.start, span.stop)
        self._covered[where], self._risk[where] = covered_mw, risk
        self._unbought[where] = unbought_mw

    def _learn(self, past: Floats, lacking: Floats | None) -> None:
        """Each miss raises the move and each success lowers it, so it rests at the stated risk.

        A miss for want of offers is made up for in other periods, but only with a part of their
        risk. Otherwise a market that is always short would ask for ever more.
        """
        new = slice(self._learned, len(past))
        self._learned = max(self._learned, len(past))
        beyond = np.outer(SIGNS, past[new]) - self._covered[:, new]
        if lacking is not None:
            beyond += np.nan_to_num(lacking[:, new])
        risk = np.where(np.isnan(beyond), 0.0, self._risk[:, new])
        spread = np.sqrt(np.maximum(risk * (1 - risk), 1e-3))
        step = SIZING.step / max(self.periods_per_hour, 1) / spread
        missed, own_fault = beyond > ROUNDING_MW, beyond > self._unbought[:, new] + ROUNDING_MW
        earned = (step * risk).sum(axis=1)
        self._owed += (step * (missed & ~own_fault)).sum(axis=1)
        repaid = np.minimum(self._owed, SIZING.repaying * earned)
        self._owed -= repaid
        moved = self._moves + (step * own_fault).sum(axis=1) + repaid - earned
        self._moves = moved.clip(SIZING.lowest_move, SIZING.highest_move)

    def _analogues(self, periods: range, past: Floats) -> Ints:
        """Each quarter of an hour has its own: ramps between hourly schedules set them apart."""
        rows = _remembered(past, self.periods_per_hour)
        first, parts = int(rows[0]), max(1, round(self.periods_per_hour))
        traits, weights = self._traits(periods, past, rows)
        own = [rows[rows % parts == part] - first for part in range(parts)]
        hours = min(map(len, own))
        count = min(hours, SIZING.most, max(SIZING.fewest, round(SIZING.analogue_share * hours)))
        wanted, found = np.array(periods), np.empty((len(periods), count), np.int64)
        for part in np.unique(wanted % parts).tolist():
            chosen, clock = wanted % parts == part, self._hour_of_day[first : periods.stop]
            places = nearest(traits, clock, own[part], wanted[chosen] - first, weights, count)
            found[chosen] = first + own[part][places]
        return found

    def _traits(self, periods: range, past: Floats, rows: Ints) -> tuple[Singles, Floats]:
        """From the first row on. A forecast that lacks one of the periods is left out."""
        first, per_day = int(rows[0]), 24 * self.periods_per_hour
        size = pd.Series(np.abs(past[first:]))
        recent = size.ewm(halflife=SIZING.recent_days * per_day).mean().to_numpy()
        usual = float(size.mean())
        traits = [np.append(np.full(periods.stop - len(past), usual), recent)]
        by_age = 1 / (SIZING.memory_days * per_day)
        weights = [1 / 12, by_age, SIZING.recent_weight / usual if usual else 0.0]
        spreads = []
        for forecast in self._using:
            then = forecast[rows]
            then = then[np.isfinite(then)]
            whole = np.isfinite(forecast[periods.start : periods.stop]).all()
            if whole and len(then) and np.ptp(then):
                traits.append(np.nan_to_num(forecast[first : periods.stop], nan=then.mean()))
                spreads.append(then.std())
        weights += [SIZING.forecast_weight / len(spreads) / spread for spread in spreads]
        return np.array(traits, np.float32), np.array(weights)
