"""From the best shape to the best awards: local searches on several lattices."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..offers import Floats
from .lattice import Lattice, Supply
from .shape import Shape, best_shape

# Effort is counted in array cells, not seconds, so that results do not depend on the machine.
EFFORT = 3e6
OVERHEAD_CELLS = 200
MAX_NEED = 4096


def search(
    supply: Supply, volume_mw: float, allowed: float, shortfall: Callable[[Floats], float]
) -> Floats | None:
    """The cheapest awards found whose `shortfall` is at most `allowed`.

    The search sees dependence through a few nodes only. `shortfall` has the last word, and the
    search's own limit is scaled by the ratio between the two.
    """
    shape = best_shape(supply, volume_mw, allowed)
    if shape is None:
        theta, mu = 10 / volume_mw, 100 * float(supply.price.max())
        shape = Shape(theta, mu, np.minimum(supply.volume, volume_mw), math.inf)
    fine = shape.mu / shape.theta
    bought = int(np.count_nonzero(shape.awarded))
    finest = min(64 + 5 * bought, MAX_NEED // 2)
    needs = np.arange(finest, 2 * finest + 1, 1 + finest // 512)
    need = int(needs[np.argmin(_misfit(supply, shape, volume_mw, needs))])
    first = Lattice(supply, volume_mw, need, shape.awarded)
    if not _settle(first, allowed, fine):
        return None
    limit = allowed
    if len(supply.nodes) > 1:
        limit *= 0.99 * _ratio(first.shortfall(), shortfall(first.awarded()))
        first.forget_best()
        _settle(first, limit, fine)

    lattices = [first]
    needs = np.arange(1, min(2 * bought + 8, finest))
    needs = needs[np.argsort(_misfit(supply, shape, volume_mw, needs), kind="stable")]
    sweeps = int(EFFORT / _work(supply, len(needs)))
    needs = needs[: min(sweeps // 4, 16)]
    for need in needs.tolist():
        lattices.append(Lattice(supply, volume_mw, need, shape.awarded))
        lattices[-1].improve(limit, fine, 2, kicks=min(sweeps // (4 * len(needs)) - 1, 40))
    lattices.sort(key=lambda lattice: lattice.cost)
    for lattice in lattices[:2]:
        sweeps = int(EFFORT / 5 / _work(supply, lattice.need))
        lattice.improve(limit, fine, min(sweeps, 4), kicks=min(max(sweeps - 4, 0) // 2, 60))
    best = min(lattices, key=lambda lattice: lattice.cost)
    if best is not first and best.cost < math.inf:
        # Awards that suit a coarse lattice can often be shaved on a finer one.
        finer = Lattice(supply, volume_mw, best.need * (finest // best.need + 1), best.awarded())
        finer.improve(limit, 3 * fine, 1)
        best = finer if finer.cost < best.cost * (1 - 1e-9) else best

    for attempt in range(8):
        if best.cost == math.inf:
            break
        found = shortfall(best.awarded())
        if found <= allowed:
            return best.awarded()
        limit = best.shortfall() * allowed / found * (1 - 0.005 * 2**attempt)
        if limit <= 0:
            break
        best.forget_best()
        _settle(best, limit, fine)
    return None


def _settle(lattice: Lattice, allowed: float, fine: float) -> bool:
    """Sweep until some awards are allowed."""
    for attempt in range(12):
        lattice.improve(allowed, fine * 1.5**attempt, 1)
        if lattice.cost < math.inf:
            return True
    return False


def _ratio(rough: float, checked: float) -> float:
    return min(max(rough / checked, 0.1), 2.0) if checked > 0 and rough > 0 else 1.0


def _work(supply: Supply, need: int) -> float:
    """About the cells that one sweep touches."""
    tranches = np.diff(supply.first[supply.groups])
    return 4.0 * float(tranches @ supply.nodes) * (need + OVERHEAD_CELLS)


def _misfit(supply: Supply, shape: Shape, volume_mw: float, needs: Floats) -> Floats:
    """The cost of moving the shape onto each lattice.

    A sold-out tranche loses its margin on what no whole step can hold. Any other loses half its
    curvature times the square of the move.
    """
    bought = np.flatnonzero(shape.awarded)
    awarded, volume, price = shape.awarded[bought], supply.volume[bought], supply.price[bought]
    unit = volume_mw / needs[:, None]
    moved = np.minimum(np.rint(awarded / unit), np.floor(volume / unit + 1e-10)) * unit - awarded
    margin = np.maximum(shape.mu - price, 0.0)
    linear = np.abs(moved) @ np.where(awarded >= volume, margin / 2, 0.0)
    misfit: Floats = linear + moved**2 @ (price * margin) * (shape.theta / shape.mu / 2)
    return misfit
