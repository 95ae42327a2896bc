"""The MW that the system may need in one direction, and how many of them are worth buying."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...jit import jit
from .settings import SIZING

_COMMON, _RARE = SIZING.tail_risks
_RISKS = 1 / (1 + np.exp(np.linspace(-8, 20, 281)))


@dataclass(frozen=True, eq=False)
class Need:
    """Equally likely `outcomes` in MW, in rising order. One below 0 is a need the other way.

    `move` is what the misses have taught: every risk is read that much lower, in log-odds.
    """

    outcomes: Floats
    move: float = 0.0

    def mw_at(self, risk: ArrayLike) -> Floats:
        """The MW that the need exceeds with this probability."""
        risk = np.asarray(risk, np.float64)
        return _mw_at(self.outcomes, self.move, risk.ravel()).reshape(risk.shape)

    def risk_at(self, mw: ArrayLike) -> Floats:
        """The probability that the need exceeds these MW."""
        logarithm = np.interp(np.asarray(mw, np.float64), self._curve, np.log(_RISKS))
        return np.asarray(np.exp(logarithm))

    def mean_beyond(self, mw: ArrayLike) -> Floats:
        """The MW that are expected to go uncovered with these MW: the area under `risk_at`."""
        strips = np.diff(self._curve) * (_RISKS[1:] + _RISKS[:-1]) / 2
        areas, mw = np.append(strips[::-1].cumsum()[::-1], 0.0), np.asarray(mw, np.float64)
        return np.asarray(np.interp(mw, self._curve, areas) + np.maximum(self._curve[0] - mw, 0))

    def worth_buying(
        self, lost_load_price: float, price: Floats, volume: Floats, opposite: "Need | None" = None
    ) -> float:
        """The MW of these offers to buy, cheapest first, while each avoids more loss than it costs.

        The MW at x is used with probability P(need > x), and then avoids `lost_load_price` per MWh.
        A symmetric MW serves the `opposite` need too.
        """
        mw, used = self._curve, _RISKS
        if opposite is not None:
            mw = np.sort(np.append(mw, opposite._curve))
            used = self.risk_at(mw) + opposite.risk_at(mw)
        order = np.argsort(price, kind="stable")
        risks = np.maximum(price[order] / lost_load_price, _RISKS[-1])
        wanted = np.interp(-np.log(risks), -np.log(used), mw, left=0.0)
        return float(np.minimum(wanted, volume[order].cumsum()).max(initial=0.0))

    @cached_property
    def _curve(self) -> Floats:
        return self.mw_at(_RISKS)


@jit
def _mw_at(outcomes: Floats, move: float, risks: Floats) -> Floats:
    common, rare = _COMMON, _RARE
    start, mw = _exceeded(outcomes, rare), np.empty(len(risks))
    slope = (start - _exceeded(outcomes, common)) / np.log(common / rare)
    for i, risk in enumerate(risks):
        level = risk / (risk + (1 - risk) * np.exp(move))
        if level >= rare:
            mw[i] = _exceeded(outcomes, level)
        else:  # outages that are rare but large leave the slope flat, and must still be reached
            mw[i] = max(start + slope * np.log(rare / level), _exceeded(outcomes, 2 * level))
    return mw


@jit
def _exceeded(outcomes: Floats, risk: float) -> float:
    """A new outcome is above the j-th largest of n with probability j/(n + 1)."""
    last = len(outcomes) - 1
    place = min(max((1 - risk) * (last + 2) - 1, 0.0), last)
    low, high = outcomes[int(place)], outcomes[min(int(place) + 1, last)]
    return float(low + place % 1 * (high - low))
