"""From the best shape to the best awards: local searches on several lattices."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Floats, Ints
from ..bids import steps_up
from ..delivery.convolution import compiled
from ..effort import Effort
from .crossing import Goal, crossing
from .lattice import Lattice, Supply
from .settings import SEARCH
from .shape import Need, Shape, best_shape, off_lattice
from .tilt import TINY

OVERHEAD_CELLS = 200  # a pass over an array takes as long as this many more cells


def search(supply: Supply, need: Need, effort: Effort) -> Floats | None:
    """The cheapest awards found that pass the check; None if there are none."""
    everything = supply.bids.rounded_up(np.minimum(supply.volume, need.volume_mw))
    shape = best_shape(supply, need, effort)
    if shape is None:
        if need.shortfall(everything) > need.allowed:
            return None
        shape = Shape(10 / need.volume_mw, 100 * float(supply.price.max()), everything)
    bought, dependent = np.count_nonzero(shape.awarded), len(supply.nodes) > 1
    most = SEARCH.many_awards * (1 if dependent else SEARCH.if_independent)
    most *= SEARCH.if_lumpy if supply.bids.lumpy.any() else 1
    awarded = None
    if bought <= most and not effort.out_of_time():
        awarded = _checked(_best_lattice(supply, shape, need), need, effort)
        near = shape.cost * (1 + SEARCH.lattice_loss)
        if awarded is not None and supply.price @ awarded <= near and bought <= SEARCH.many_awards:
            return awarded
    passed = [mw for mw in (awarded, off_lattice(supply, shape, need, effort)) if mw is not None]
    if not passed and need.shortfall(everything) <= need.allowed:
        return everything
    return min(passed, key=lambda mw: float(supply.price @ mw), default=None)


def _best_lattice(supply: Supply, shape: Shape, need: Need) -> Lattice:
    """A fine lattice, and coarse ones: few awards of equal size can beat any smooth shape."""
    volume_mw, bought = need.volume_mw, int(np.count_nonzero(shape.awarded))

    def lattices(counts: Ints, most: int) -> list[Lattice]:
        units = _by_fit(supply, shape, volume_mw, counts)[:most]
        return [Lattice(supply, volume_mw, u, shape.awarded, shape.mu / shape.theta) for u in units]

    finest = min(SEARCH.base_steps + SEARCH.steps_per_award * bought, SEARCH.most_steps)
    (fine,) = lattices(np.arange(finest, 2 * finest + 1), 1)
    if not fine.settle(need.allowed):
        return fine
    few = min(2 * bought + 8, fine.need)
    coarse = lattices(np.arange(1, few), min(_sweeps(supply, few) // 4, SEARCH.coarse_lattices))
    for lattice in coarse:
        lattice.improve(need.allowed, 2)
    leaders = sorted([fine, *coarse], key=lambda lattice: lattice.cost)[:2]
    for lattice in leaders:
        sweeps = max(_sweeps(supply, lattice.need) // 5, lattice is leaders[0])
        lattice.improve(need.allowed, min(sweeps, SEARCH.sweeps))
    return min(leaders, key=lambda lattice: lattice.cost)


def _checked(lattice: Lattice, need: Need, effort: Effort) -> Floats | None:
    """A lattice sees dependence only roughly, so its own limit moves until the check just holds."""
    rough = max(lattice.shortfall(), TINY)
    passed: list[Floats] = []

    def spare(tightening: float) -> float:
        if tightening:
            lattice.settle(rough * math.exp(-tightening))
        if lattice.cost == math.inf:
            return 0.0  # ends the search
        checked = max(need.shortfall(awarded := lattice.awarded()), TINY)
        if checked > need.allowed:
            return min(math.log(need.allowed / checked), -TINY)
        passed.append(awarded)
        # A few awards leave much to spare at any limit, so only the lattice's error is made up.
        return max(math.log((need.allowed if tightening else rough) / checked), 0.0)

    goal = Goal(0.7, SEARCH.limit_tolerance, SEARCH.limit_tolerance)
    crossing(spare, 0.0, (-1, 5), goal, effort)
    return min(passed, key=lambda mw: float(lattice.supply.price @ mw), default=None)


def _sweeps(supply: Supply, steps: int) -> int:
    """About how many sweeps of a lattice of so many steps the settings allow."""
    edges = supply.first[supply.groups]
    passes = 4 * float((edges[1:] - edges[:-1]) @ supply.nodes)
    return int(SEARCH.cells / (passes * (steps + OVERHEAD_CELLS)))


def _by_fit(supply: Supply, shape: Shape, volume_mw: float, counts: Ints) -> list[float]:
    """The units for these numbers of steps in Q, from the one that suits the shape best."""
    units, misfit = volume_mw / counts, np.zeros(len(counts))
    if step := float(supply.step.max()):  # then units are whole steps too, and overshoot Q
        units = np.unique(steps_up(units, step))[::-1].copy()
        misfit = shape.mu * (steps_up(volume_mw, units) - volume_mw)
    _add_misfit(supply, shape, units, misfit)
    ranked: list[float] = units[misfit.argsort(kind="stable")].tolist()
    return ranked


@compiled
def _add_misfit(supply: Supply, shape: Shape, units: Floats, misfit: Floats) -> None:
    """About what it costs to move the awards to multiples of each unit.

    Every tranche loses half its curvature times the square of the move. One that is sold out also
    loses part of its margin on what no whole step can hold.
    """
    awarded, volume, price, theta, mu = (
        shape.awarded,
        supply.volume,
        supply.price,
        shape.theta,
        shape.mu,
    )
    for j in range(len(awarded)):
        if awarded[j] > 0:
            margin = max(mu - price[j], 0.0)
            linear = margin / 2 if awarded[j] >= volume[j] else 0.0
            curvature = price[j] * margin * theta / mu
            for u in range(len(units)):
                steps = min(np.rint(awarded[j] / units[u]), np.floor(volume[j] / units[u] + 1e-10))
                moved = abs(steps * units[u] - awarded[j])
                misfit[u] += moved * (linear + moved * curvature / 2)
