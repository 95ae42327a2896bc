"""The cheapest tilted pool that secures the required volume: a search over μ within one over θ."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..offers import Floats
from .lattice import Supply, cdf_of, round_to_steps
from .tilt import tilt

THETA_STEP = 1.45
CLOSE = 0.02  # a pool this near the required volume is costed by extrapolation


@dataclass(frozen=True, eq=False)
class Shape:
    """Awards off any lattice. μ is near the cost of securing one more MW."""

    theta: float
    mu: float
    awarded: Floats
    cost: float


def best_shape(supply: Supply, volume_mw: float, allowed: float) -> Shape | None:
    """Walk θ downhill in cost. None if no tilted pool secures the volume."""
    order = np.argsort(supply.price)
    enough = np.searchsorted(supply.volume[order].cumsum(), 2 * volume_mw)
    mu = 1.3 * supply.price[order[min(int(enough), len(order) - 1)]]
    theta = 2.5 * max(-math.log(allowed), 1.0) / volume_mw
    best = Shape(theta, mu, np.zeros(len(order)), math.inf)
    best = shape_at(supply, volume_mw, allowed, theta, best)
    for step in (1 / THETA_STEP, THETA_STEP):
        start = best
        for walked in range(1, 12):
            shape = shape_at(supply, volume_mw, allowed, theta * step**walked, best)
            if shape.cost >= best.cost * 0.9995 and (best.cost < math.inf or walked > 3):
                break
            best = shape if shape.cost < math.inf else best
        if best is not start:
            break
    return best if best.cost < math.inf else None


def shape_at(supply: Supply, volume_mw: float, allowed: float, theta: float, near: Shape) -> Shape:
    """Find μ by secant steps on ln μ, kept within a bracket once there is one."""
    limit = math.log(supply.price.max()) + 12
    at, awarded, slope = math.log(near.mu), near.awarded, 1.0
    ends: dict[bool, tuple[float, float, Floats]] = {}
    last: tuple[float, float] | None = None
    for _ in range(24):
        awarded = tilt(supply, theta, math.exp(at), awarded)
        miss = _secured_mw(supply, awarded, allowed) / volume_mw - 1
        if abs(miss) < CLOSE:
            cost = float(supply.price @ awarded)
            elasticity = min(math.exp(at) * volume_mw / cost, 3.0)
            return Shape(theta, math.exp(at), awarded, cost / (1 + miss) ** elasticity)
        ends[miss > 0] = at, miss, awarded
        if last is not None:
            slope = max((miss - last[1]) / (at - last[0]), slope / 4, 0.02)
        last = at, miss
        if len(ends) == 1:
            if at > limit:
                break
            at -= min(max(miss / slope, -4.0), 2.0)
            continue
        (low, under, fewer), (high, over, more) = ends[False], ends[True]
        share = under / (under - over)
        if high - low < 0.004:  # firm offers enter all at once
            awarded = fewer + share * (more - fewer)
            return Shape(theta, math.exp(high), awarded, float(supply.price @ awarded))
        at = low + (high - low) * min(max(share, 0.2), 0.8)
    return Shape(theta, near.mu, near.awarded, math.inf)


def _secured_mw(supply: Supply, awarded: Floats, allowed: float) -> float:
    """An estimate of the `allowed` quantile of delivery, smooth in the awards."""
    bought = int(np.count_nonzero(awarded))
    if not bought:
        return 0.0
    cells = min(64 + 4 * bought, 4096)
    unit, steps = float(awarded.sum()) / cells, np.empty(len(awarded), np.int64)
    round_to_steps(awarded, unit, np.full(len(awarded), cells), steps)
    cdf = cdf_of(supply, steps, cells + 2)
    x = min(int(cdf.searchsorted(allowed, "right")), cells)
    if x == 0 or not 0 < cdf[x - 1] < cdf[x]:
        return x * unit
    return (x - 0.5 + math.log(allowed / cdf[x - 1]) / math.log(cdf[x] / cdf[x - 1])) * unit
