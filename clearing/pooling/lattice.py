"""Awards in whole steps of one unit, whose shortfall probability a convolution gives exactly."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...jit import jit
from ..bids import Bids
from ..delivery.convolution import add_group, add_providers, compiled, copy_scaled
from .settings import SEARCH

ATTEMPTS = 8  # to meet a limit, each bolder than the last


class Supply(NamedTuple):
    """The arrays of `Bids`, `TrancheTable` and `Nodes` that the compiled search reads."""

    volume: Floats
    price: Floats
    least: Floats
    step: Floats
    first: Ints
    groups: Ints
    chance: Floats
    weight: Floats
    nodes: Ints

    @property
    def bids(self) -> Bids:
        return Bids(*self[:4])


class Steps(NamedTuple):
    """By tranche. An award has no steps, or from `floors` to `caps`, at `price` each."""

    floors: Ints
    caps: Ints
    price: Floats
    now: Ints
    best: Ints


class Lattice:
    """A local search among awards that are multiples of `unit`; `need` of them cover Q.

    `risk_price` is about what it costs to divide the shortfall probability by e. `steps.best` holds
    the cheapest allowed awards seen so far, at `cost`.
    """

    def __init__(
        self, supply: Supply, volume_mw: float, unit: float, start: Floats, risk_price: float
    ) -> None:
        self.supply, self.unit, self.risk_price, self.cost = supply, unit, risk_price, math.inf
        self.need = math.ceil(volume_mw / unit * (1 - 1e-10))
        caps = np.minimum(supply.volume / unit + 1e-10, self.need).astype(np.int64)
        floors = np.minimum(np.ceil(supply.least / unit - 1e-10).astype(np.int64), caps)
        price, (now, best) = supply.price * unit, np.zeros((2, len(start)), np.int64)
        round_to_steps(start, unit, caps, now)
        if supply.least.any():
            as_whole = supply.price * supply.least / np.maximum(caps, 1)
            price = np.where(floors == caps, np.maximum(as_whole, price), price)
            now[:] = np.where(2 * now > floors, np.maximum(now, floors), 0)
        self.steps = Steps(floors, caps, price, now, best)

    def improve(self, allowed: float, sweeps: int, urgency: float = 1.0) -> None:
        """After each sweep the price of risk moves, so as to steer the risk to `allowed`."""
        supply, steps, risk_price = self.supply, self.steps, urgency * self.risk_price
        others = np.empty((len(supply.first).bit_length() + 1, supply.chance.shape[1], self.need))
        scratch = np.empty((3, self.need)), np.empty(self.need + 1), others
        for _ in range(sweeps):
            self.cost, risk = _sweep(supply, steps, allowed, risk_price, self.cost, scratch)
            ratio = min(max(risk / allowed, 1 / SEARCH.most_steering), SEARCH.most_steering)
            risk_price *= ratio**SEARCH.steering
            # Where shortfall is all but certain no single award helps, and all would drop to 0.
            if risk > (1 + allowed) / 2 and self.cost < math.inf:
                steps.now[:] = steps.best

    def settle(self, allowed: float) -> bool:
        """Sweep, from ever larger awards and with a rising price, until some meet a limit."""
        steps = self.steps
        start = (steps.best if self.cost < math.inf else steps.now).copy()
        steps.now[:], self.cost = start, math.inf
        for attempt in range(ATTEMPTS):
            self.improve(allowed, 1, urgency=2**attempt)
            if self.cost < math.inf:
                return True
            growth = 0.01 * 3**attempt
            larger = np.ceil(start * (1 + growth)) if growth < 1 else steps.caps
            steps.now[:] = np.minimum(larger, steps.caps)
        return False

    def shortfall(self) -> float:
        work = np.empty((4, self.need))
        _fill_cdf(self.supply, self.steps.best, len(self.supply.nodes), work[3], work)
        return float(work[3, -1])

    def awarded(self) -> Floats:
        return self.supply.bids.rounded_up(self.steps.best.astype(float) * self.unit)


@jit
def rough_quantile(supply: Supply, awarded: Floats, allowed: float) -> float:
    """An estimate of the `allowed` quantile of delivery, smooth in the awards."""
    bought, total = 0, 0.0
    for mw in awarded:
        bought, total = bought + (mw > 0), total + mw
    if not bought:
        return 0.0
    cells = min(64 + 4 * bought, 4096)
    unit, steps, cdf = total / cells, np.empty(len(awarded), np.int64), np.empty(cells + 2)
    for j in range(len(steps)):
        steps[j] = cells
    round_to_steps(awarded, unit, steps, steps)
    _fill_cdf(supply, steps, len(supply.nodes), cdf, np.empty((3, cells + 2)))
    x = 0
    while x < cells and cdf[x] <= allowed:
        x += 1
    if x == 0 or not 0 < cdf[x - 1] < cdf[x]:
        return x * unit
    return (x - 0.5 + math.log(allowed / cdf[x - 1]) / math.log(cdf[x] / cdf[x - 1])) * unit


@compiled
def _fill_cdf(supply: Supply, steps: Ints, without: int, cdf: Floats, work: Floats) -> None:
    """cdf[x] = P(at most x steps are delivered), leaving out the group `without`."""
    for x in range(len(cdf)):
        cdf[x] = 1.0
    for g in range(len(supply.nodes)):
        if g != without:
            members = supply.first[supply.groups[g] : supply.groups[g + 1] + 1]
            weight = supply.weight[g][: supply.nodes[g]]
            add_group(cdf, work, steps, supply.chance, weight, members)


@compiled
def _sweep(
    supply: Supply,
    awards: Steps,
    allowed: float,
    risk_price: float,
    best_cost: float,
    scratch: tuple[Floats, Floats, Floats],
) -> tuple[float, float]:
    """Let each tranche in turn take the award that is cheapest, with its risk at `risk_price`.

    Every award considered on the way is priced exactly, so the cheapest one within `allowed` is
    kept in `best`. Returns its cost, and the shortfall probability of the new `steps`.

    A provider's choice needs the distribution of all the others. Halving the group again and
    again gives those in n log n convolutions: others[level] leaves out the 2^level providers
    around the current one.
    """
    (floors, caps, price, steps, best), (work, risks, others) = awards, scratch
    first, chance, spare = supply.first, supply.chance, work[0]
    need, cost, risk = len(spare), 0.0, 1.0
    for j in range(len(steps)):
        cost += price[j] * steps[j]
    for g in range(len(supply.nodes)):
        head, size = supply.groups[g], supply.groups[g + 1] - supply.groups[g]
        nodes, depth = supply.nodes[g], 0
        while 1 << depth < size:
            depth += 1
        _fill_cdf(supply, steps, g, risks[:need], work)
        for k in range(nodes):
            copy_scaled(others[depth, k], risks, supply.weight[g, k])
        for i in range(size):
            for level in range(depth - 1, -1, -1):
                if i % (1 << level) == 0:
                    low = min(((i >> level) ^ 1) << level, size)
                    half = first[head + low : head + min(low + (1 << level), size) + 1]
                    for k in range(nodes):
                        cdf = others[level, k]
                        copy_scaled(cdf, others[level + 1, k], 1.0)
                        add_providers(cdf, spare, steps, chance, k, half)
            start, stop = first[head + i], first[head + i + 1]
            for j in range(start, stop):
                if caps[j] == 0:
                    continue
                most = min(caps[j], 2 * max(steps[j], floors[j]) + 8 + need // 16)
                for n in range(most + 1):
                    risks[n] = 0.0
                # risks[n]: the shortfall probability if tranche j is awarded n steps.
                fixed = 0.0
                for k in range(nodes):
                    left, reached = need - 1, 1.0
                    for s in range(start, stop + 1):
                        if s < stop and s != j and steps[s] == 0:
                            continue
                        onward = chance[s, k] if s < stop else 0.0
                        if s > j:
                            for n in range(min(most, left) + 1):
                                risks[n] += (reached - onward) * others[0, k, np.uint64(left - n)]
                        elif left >= 0:
                            fixed += (reached - onward) * others[0, k, left]
                        if s < stop and s != j:
                            left -= steps[s]
                        reached = onward
                cost -= price[j] * steps[j]
                choice, least = 0, np.inf
                for n in range(most + 1):
                    if 0 < n < floors[j]:
                        continue
                    excess = (fixed + risks[n]) / allowed
                    if excess <= 1 and cost + price[j] * n < best_cost * (1 - 1e-12):
                        best_cost = cost + price[j] * n
                        for s in range(len(steps)):
                            best[s] = steps[s]
                        best[j] = n
                    value = price[j] * n + risk_price * excess
                    if value < least:
                        choice, least = n, value
                steps[j], risk = choice, fixed + risks[choice]
                cost += price[j] * choice
    return best_cost, risk


@compiled
def round_to_steps(awarded: Floats, unit: float, caps: Ints, steps: Ints) -> None:
    """Round so that the total is kept: each tranche passes its remainder to the next one."""
    carried = 0.0
    for j in range(len(steps)):
        wanted = awarded[j] / unit
        steps[j] = max(0, min(caps[j], int(wanted + 1), int(wanted + carried + 0.5)))
        if wanted == 0:
            steps[j] = 0
        carried = min(carried + wanted - steps[j], 0.5)
