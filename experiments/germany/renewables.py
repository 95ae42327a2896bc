"""What wind and solar would save, admitted at 90 % or by reliability.

Far out, the risk falls by a factor e with every s MW of reserve. An award of w MW to plants that
have S MW then does as much as −s ln E[exp(−min(w, S)/s)] MW that never fail: its *worth*. An
auction keeps its risk if the bids that are given up would have delivered no more than that.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import logsumexp

from ...agents.products import DIRECTIONS
from ...arrays import Floats, Ints
from ...simulator.imbalance.coverage import SIGNS
from ...simulator.sizing.settings import SIZING
from .auctions import ENERGY_PRICE
from .risk import SIMILAR, Market

PLANTS = ("onshore", "offshore", "solar")
ADMITTED = 0.9
# Assumption: a block's outcomes are the errors of this many earlier blocks with similar forecasts.
OUTCOMES = 200
_AWARDS = np.linspace(0, 1, 41)


@dataclass(frozen=True)
class Assumptions:
    """None of these is in the data.

    The plants that offer are a `share` of the nation's. They ask `price` per MW and hour, and for
    up-reserve also the day-ahead price of the energy that they hold back, unless it is `free`. A
    listed bid is there with probability `availability`.
    """

    share: float = 0.02
    price: float = 1.0
    free: bool = False
    availability: float = 0.99


@dataclass(frozen=True, eq=False)
class Plants:
    """The nation's wind and solar plants, with a row for each auction of a market.

    `outcomes` are the MW that they may have throughout the block, as known at its gate, and
    `shifts` what each adds to the need for reserve. They really had `realized` MW.
    """

    outcomes: Floats
    shifts: Floats
    realized: Floats
    energy_price: Floats

    @property
    def admitted_mw(self) -> Floats:
        return np.asarray(np.quantile(self.outcomes, 1 - ADMITTED, axis=1))


def plants_in(market: Market, system: pd.DataFrame) -> Plants:
    """Output that falls below its forecast also leaves the system short, by a slope of the past."""
    forecast, actual = (
        system[[f"{name}{ending}" for name in PLANTS]].to_numpy() for ending in ("_da_mw", "_mw")
    )
    missing, imbalance = (forecast - actual).sum(axis=1), system["imbalance_mw"].to_numpy()
    before = np.flatnonzero(np.isfinite(missing + imbalance)[: market.auctions[0].gate])
    slope = np.polyfit(missing[before], imbalance[before], 1)[0]

    def blocks(starts: Ints) -> Floats:
        """Lowest forecast of wind and of solar, the lowest output's error, and the mean error."""
        rows = np.minimum(starts[:, None] + np.arange(length), len(missing) - 1)
        wind, solar = forecast[rows, :2].sum(axis=2), forecast[rows, 2]
        lowest = (wind + solar).min(axis=1)
        error = actual[rows].sum(axis=2).min(axis=1) - lowest
        return np.array([lowest, solar.mean(axis=1), error, missing[rows].mean(axis=1)])

    length = int(np.median([len(auction.span) for auction in market.auctions]))
    starts = np.arange(market.auctions[0].span.start % length, len(missing) - length, length)
    past, now = blocks(starts), blocks(np.array([each.span.start for each in market.auctions]))
    whole = np.isfinite(past).all(axis=0)
    starts, past = starts[whole], past[:, whole]
    count = min(OUTCOMES, int(np.sum(starts + length <= market.auctions[0].gate)))
    nearest = []
    for auction, own in zip(market.auctions, now.T, strict=True):
        known = past[:2, starts + length <= auction.gate]
        nearest.append(np.argsort(np.abs(known - own[:2, None]).sum(axis=0), kind="stable")[:count])
    sign = SIGNS[DIRECTIONS.index(market.direction)]
    return Plants(
        np.maximum(now[0, :, None] + past[2, nearest], 0),
        sign * slope * past[3, nearest],
        np.array([actual[each.span].sum(axis=1).min() for each in market.auctions]),
        np.array([system[ENERGY_PRICE].to_numpy()[each.span].mean() for each in market.auctions]),
    )


@dataclass(frozen=True)
class Purchase:
    """By auction, the cost and the plants' MW; and the risk in all, over that without them."""

    costs: Floats
    plants_mw: Floats
    risk: float


class Admission:
    """A market in which `mw` of listed bids would be bought, once the plants may offer too."""

    def __init__(self, market: Market, mw: Floats, plants: Plants, assumed: Assumptions) -> None:
        self._market, self._mw, self._availability = market, mw, assumed.availability
        common, rare = SIZING.tail_risks
        low, high = np.array([need.mw_at([common, rare]) for need in market.needs[SIMILAR]]).T
        self._scale = np.maximum((high - low) / np.log(common / rare), 1.0)
        self._spare, self._offered = (
            assumed.share * plants.outcomes,
            assumed.share * plants.admitted_mw,
        )
        # An outcome counts for more the more it adds to the need.
        tilt = plants.shifts / self._scale[:, None]
        self._tilt = tilt - logsumexp(tilt, axis=1, keepdims=True)
        held_back = market.direction == "up" and not assumed.free
        self._price = assumed.price + held_back * np.maximum(plants.energy_price, 0)

    def worth(self, awarded: Floats) -> Floats:
        """The MW that never fail which do as much as these awards to the plants."""
        there = np.minimum(awarded[:, None], self._spare) / self._scale[:, None]
        return np.asarray(-self._scale * logsumexp(self._tilt - there, axis=1))

    def at_90(self, counted: float = 1.0) -> Purchase:
        """The MW that hold with 90 % join the merit order, where each counts as `counted` MW."""
        pairs = zip(self._market.auctions, self._price / counted, strict=True)
        cheaper = np.array([each.volume[each.price <= price].sum() for each, price in pairs])
        awarded = np.clip((self._mw - cheaper) / counted, 0, self._offered)
        return self._purchase(awarded, self._mw - counted * awarded)

    def at_90_with_margin(self) -> Purchase:
        """The same, with one margin on the plants' MW that brings the risk back."""
        if self.at_90().risk <= 1 + 1e-9:
            return self.at_90()
        counted = brentq(lambda share: self.at_90(share).risk - 1 - 1e-9, 1e-6, 1, xtol=1e-4)
        return self.at_90(counted)

    def by_reliability(self) -> Purchase:
        """In each auction the cheapest mix that keeps its risk, with each MW at its worth."""
        awards = np.outer(_AWARDS, np.minimum(self._spare.max(axis=1), 2 * self._mw))
        awards = np.vstack([awards, self.at_90().plants_mw])
        listed = np.maximum(self._mw - np.array([*map(self.worth, awards)]) / self._availability, 0)
        costs = np.array(
            [each.cost(mw) for each, mw in zip(self._market.auctions, listed.T, strict=True)]
        ).T
        best = (costs + awards * self._price * self._market.hours).argmin(axis=0)
        auctions = np.arange(len(best))
        return self._purchase(awards[best, auctions], listed[best, auctions])

    def _purchase(self, awarded: Floats, listed: Floats) -> Purchase:
        costs = self._market.costs(listed) + awarded * self._price * self._market.hours
        before = self._risk(np.zeros(len(listed)), self._mw)
        return Purchase(costs, awarded, self._risk(awarded, listed) / before)

    def _risk(self, awarded: Floats, listed: Floats) -> float:
        """By the judge's own curve, which rechecks what the worth of an award takes it to be."""
        there = self._availability * listed[:, None] + np.minimum(awarded[:, None], self._spare)
        pairs = zip(self._market.needs[SIMILAR], there, strict=True)
        risks = np.array([need.risk_at(mw) for need, mw in pairs])
        return float(self._market.hours @ (risks * np.exp(self._tilt)).sum(axis=1))
