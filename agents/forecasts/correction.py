"""Moving a forecast's levels until each fails as often as it says (adaptive conformal prediction).

An offer stated at a risk of 10 % is read off the raw forecast at some other level. Each failure
lowers that level, and each success raises it by a ninth as much, so the level comes to rest where
one offer in ten fails. Only periods with an offer count, since only offers are audited.

Levels move in log-odds. A period's move is the sum of three: one for all periods, one for forecasts
of its size and one for its hour of the day. A market picks among offers by size and hour, so an
average over all periods would not hold for those that win. Below the smallest outcome, volume
falls in proportion to the level, down to 0 MW.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...clearing.jit import jit
from ...clearing.offers import Floats, Ints
from .fan import Fan

# The risks that are tracked. Those between follow in a straight line.
RISKS = (0.01, 0.05, 0.1, 0.2, 0.3, 0.5)
# Assumptions, chosen with those of the analogues. An hour's failure at a risk of 10 % moves the
# log-odds by about these steps: for all periods, for its size and for its hour of the day.
STEPS = (0.012, 0.028, 0.06)
# Sizes part at these shares of the largest median so far.
SIZES = (0.15, 0.5)
# The move for an hour of the day rests on few periods, so it fades over this many hours.
FADING_HOURS = 1200
# A level aims this many standard deviations of one period's outcome below its risk: 9.4 % for 10 %.
CAUTION = 0.02
# The limits of a move. Calm weeks may add only a little volume, since they end without warning.
LOWEST, HIGHEST = -5.0, 0.25
# A period whose offer the correction took away counts this much as a success, so offers come back.
WITHHELD = 0.1
# Published quantiles are never raised, and are lowered alike in all periods. Their move starts at
# `HIGHEST`, so a P10 stands as published until it has failed for 31 hours more than it should.
PUBLISHED_STEPS = (0.008, 0.0, 0.0)
_HOURS = 2 + len(SIZES)  # the rows of the moves: all periods, each size, each hour


class _Offers(NamedTuple):
    """A row for each period from `start` on, and a column for each tracked risk."""

    start: int
    moves: Ints
    """The three rows of the moves that made this period's levels."""
    mw: Floats
    stated: Floats
    """The risk that the offer states, which an atom makes lower than the tracked one."""


class Correction:
    """For fans like `first`, whose periods last `hours`."""

    def __init__(self, first: Fan, hours: float) -> None:
        self._risks = risks = np.array(first.published or RISKS)
        spread = np.sqrt(risks * (1 - risks))
        self._steps = np.outer(PUBLISHED_STEPS if first.published else STEPS, hours * 0.3 / spread)
        self._moves = np.zeros((_HOURS + 24, len(risks)))
        self._aims, self._highest = 1 - CAUTION * spread / risks, HIGHEST
        self._moves[0] = np.log(self._aims.clip(0.5))
        if first.published:
            self._aims[:], self._highest, self._moves[0] = 1.0, 0.0, HIGHEST
        self._fading = 1 - min(1.0, 24 / FADING_HOURS * min(hours, 1.0))
        self._largest = 0.0
        self._open: deque[_Offers] = deque()

    def apply(self, raw: Fan, start: int, hour_of_day: Floats) -> Fan:
        """Correct the fan of the periods from `start` on, and remember what it offers."""
        median = raw.mw[:, raw.mw.shape[1] // 2]
        self._largest = max(self._largest, median.max(initial=0.0))
        moves = np.zeros((len(median), 3), np.int64)
        moves[:, 1] = 1 + np.searchsorted(self._largest * np.array(SIZES), median)
        moves[:, 2] = _HOURS + hour_of_day
        shift = self._moves[moves].sum(axis=1)
        mw, offered, stated = _corrected(raw.mw, raw.below, self._risks, shift, self._highest)
        self._open.append(_Offers(start, moves, offered, stated))
        return Fan(mw, raw.published)

    def learn(self, actual: Floats, known: int) -> None:
        """From the offers for periods before `known` that it has not yet learned from."""
        while self._open and self._open[0].start < known:
            start, moves, mw, stated = self._open.popleft()
            done = min(known - start, len(mw))
            if done < len(mw):
                self._open.appendleft(_Offers(known, moves[done:], mw[done:], stated[done:]))
            realized = np.maximum(actual[start : start + done], 0.0)
            _learn(self._moves, moves, realized, mw, stated * self._aims, self._steps, self._fading)


@jit
def _corrected(
    raw: Floats, below: Floats, risks: Floats, shift: Floats, highest: float
) -> tuple[Floats, Floats, Floats]:
    """The fan read at the moved levels, and its MW and stated risk at each of `risks`."""
    mw, offered, stated = np.zeros(raw.shape), np.zeros(shift.shape), np.zeros(shift.shape)
    tracked = np.concatenate((np.zeros(1), risks, np.ones(1)))
    moved, levels, uncorrected = tracked.copy(), np.empty(len(below)), np.empty(len(risks))
    for p in range(len(raw)):
        if raw[p, -1] == 0:
            continue
        for k in range(len(risks) - 1, -1, -1):
            odds = risks[k] / (1 - risks[k]) * np.exp(min(shift[p, k], highest))
            moved[k + 1] = min(odds / (1 + odds), moved[k + 2])
        _read(tracked[1:], moved[1:], below, levels)
        _read(below, raw[p], levels, mw[p])
        _read(below, mw[p], risks, offered[p])
        _read(below, raw[p], risks, uncorrected)
        for k, risk in enumerate(risks):
            if risk < below[0] - 1e-12:
                offered[p, k] = 0.0
            elif offered[p, k] > 0:
                first = min(np.searchsorted(mw[p], offered[p, k]), len(below) - 1)
                stated[p, k] = min(risk, below[first])
            elif uncorrected[k] > 0:
                stated[p, k] = WITHHELD * risk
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
    moves: Floats, rows: Ints, actual: Floats, mw: Floats, aim: Floats, steps: Floats, fading: float
) -> None:
    for p in range(len(actual)):
        if np.isnan(actual[p]):
            continue
        moves[rows[p, 2]] *= fading
        for k in range(moves.shape[1]):
            excess = (actual[p] < mw[p, k] - 1e-9) - aim[p, k]
            for part in range(3):
                move = moves[rows[p, part], k] - steps[part, k] * excess
                moves[rows[p, part], k] = min(max(move, LOWEST), HIGHEST)
