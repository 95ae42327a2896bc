"""Moving a forecast's levels until each fails as often as it says (adaptive conformal prediction).

An offer stated at a risk of 10 % is read off the raw forecast at some other level. Each failure
lowers that level, and each success raises it by a ninth as much, so the level comes to rest where
one offer in ten fails. Only periods with an offer count, since only offers are audited.

Levels move in log-odds. A period's move is the sum of one for all periods and one for its hour of
the day: a market buys more in some hours, so an average over all would not hold for the offers that
win. Below the smallest outcome, volume falls in proportion to the level, down to 0 MW.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...jit import jit
from .fan import Fan
from .settings import ForecastSettings

# The risks that are tracked. Those between follow in a straight line.
RISKS = (0.01, 0.05, 0.1, 0.2, 0.3, 0.5)
_ROUNDING_MW = 1e-9


class _Offers(NamedTuple):
    """A row for each period from `start` on, and a column for each tracked risk."""

    start: int
    hour: Ints
    mw: Floats
    aim: Floats
    """How often each should fail."""

    @property
    def stop(self) -> int:
        return self.start + len(self.hour)

    def since(self, period: int) -> "_Offers":
        rest = slice(max(period - self.start, 0), None)
        return _Offers(self.start + rest.start, self.hour[rest], self.mw[rest], self.aim[rest])


class Correction:
    """For fans like `first`, whose periods last `hours`.

    Published quantiles are never raised, and are lowered alike in all periods. Their move starts at
    its highest, so they stand as published until their failures have used that up.
    """

    def __init__(self, first: Fan, hours: float, settings: ForecastSettings) -> None:
        self._settings, self._published = settings, bool(first.published)
        self._risks = risks = np.array([risk for risk in first.published or RISKS if 0 < risk < 1])
        own_hours = 0.0 if first.published else min(hours, 1.0)
        # A rare failure says more, but one hour of the day has too few of them to go by.
        step = hours * (settings.published_step if first.published else settings.step)
        hour_step = own_hours * settings.hour_step
        self._steps = np.array([step / np.sqrt(risks * (1 - risks)), hour_step * np.sqrt(risks)])
        self._fading = 1 - own_hours / settings.fading_days
        self._moves = np.zeros((1 + 24, len(risks)))  # for all periods, then for each hour
        self._highest = settings.highest_move * np.sqrt(risks)
        self._moves[0] = self._highest if first.published else 0.0
        self._offered_to = 0
        self._open: deque[_Offers] = deque()

    def apply(self, raw: Fan, start: int, hour_of_day: Floats, record_days: float) -> Fan:
        """Correct the fan of the periods from `start` on, and remember what it offers."""
        hour, risks = hour_of_day.astype(np.int64), self._risks
        aims, highest = risks, 0 * risks
        if not self._published:
            failing_days = risks * max(record_days, 1.0)
            aims = risks * failing_days / (failing_days + self._settings.unseen_days)
            highest = self._highest
        mw, offered, stated = _corrected(raw.mw, raw.below, risks, aims, self._moves, hour, highest)
        offers = _Offers(start, hour, offered, stated * (aims / risks))
        if offers.stop > self._offered_to:  # a period that is asked for again counts once
            self._open.append(offers.since(self._offered_to))
            self._offered_to = offers.stop
        return Fan(mw, raw.published)

    def learn(self, actual: Floats, known: int) -> None:
        """From the offers for periods before `known` that it has not yet learned from."""
        limits = self._settings.lowest_move, self._highest
        while self._open and self._open[0].start < known:
            offers = self._open.popleft()
            if known < offers.stop:
                self._open.appendleft(offers.since(known))
            realized = np.maximum(actual[offers.start : min(known, offers.stop)], 0.0)
            _learn(self._moves, self._steps, self._fading, limits, realized, *offers[1:])


@jit
def _corrected(
    raw: Floats,
    below: Floats,
    risks: Floats,
    aims: Floats,
    moves: Floats,
    hour: Ints,
    highest: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The fan read at the moved levels; then the MW and the stated risk of the offer at each risk.

    An atom, such as full output, lets an offer state less than its risk. An offer that the moves
    take away is judged as one of next to nothing, so it comes back once the plant produces again.
    """
    mw, tracked = np.zeros(raw.shape), np.append(risks, 1.0)
    offered, stated = np.zeros((len(raw), len(risks))), np.zeros((len(raw), len(risks)))
    moved, levels, uncorrected = np.ones(len(tracked)), np.zeros(len(below)), np.zeros(len(risks))
    for p in range(len(raw)):
        if raw[p, -1] == 0:
            continue
        for k in range(len(risks) - 1, -1, -1):
            move = min(moves[0, k] + moves[1 + hour[p], k], highest[k])
            odds = aims[k] / (1 - aims[k]) * np.exp(move)
            moved[k] = min(odds / (1 + odds), moved[k + 1])
        _read(tracked, moved, below, levels)
        _read(below, raw[p], levels, mw[p])
        _read(below, raw[p], risks, uncorrected)
        _read(below, mw[p], risks, offered[p])
        first = 0
        for k, risk in enumerate(risks):
            if risk < below[0] - 1e-12:
                offered[p, k] = 0.0
            elif offered[p, k] > 0:
                while first < len(below) - 1 and mw[p, first] < offered[p, k]:
                    first += 1
                stated[p, k] = min(risk, below[first])
            elif uncorrected[k] > 0:
                offered[p, k], stated[p, k] = 2 * _ROUNDING_MW, risk
    return mw, offered, stated


@jit
def _read(x: Floats, y: Floats, at: Floats, found: Floats) -> None:
    """The line from the origin through the points (x, y), and level after them, at rising `at`."""
    j, left, low = 0, 0.0, 0.0
    for i in range(len(at)):
        while j < len(x) and x[j] <= at[i] + 1e-12:
            j, left, low = j + 1, x[j], y[j]
        found[i] = low
        if j < len(x) and at[i] > left + 1e-12:
            found[i] += (y[j] - low) * (at[i] - left) / (x[j] - left)


@jit
def _learn(
    moves: Floats,
    steps: Floats,
    fading: float,
    limits: tuple[float, Floats],
    actual: Floats,
    hour: Ints,
    mw: Floats,
    aim: Floats,
) -> None:
    for p in range(len(actual)):
        if np.isnan(actual[p]):
            continue
        for k in range(moves.shape[1]):
            moves[1 + hour[p], k] *= fading
            excess = (actual[p] < mw[p, k] - _ROUNDING_MW) - aim[p, k]
            lowest, room = limits[0], limits[1][k]
            for part, row in enumerate((0, 1 + hour[p])):
                moves[row, k] = min(max(moves[row, k] - steps[part, k] * excess, lowest), room)
                # An hour's move beyond the limit on the sum would only swallow its next failures.
                room -= max(moves[row, k], 0.0)
