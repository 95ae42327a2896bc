"""Proven optima for books with few outcomes: branch on which outcomes may fall short.

Once that is settled, the awards are a linear program: every other outcome must deliver Q.
"""

from __future__ import annotations

import heapq
import math

import numpy as np

from ..delivery import TOLERANCE
from ..dependence.tranches import Tranches
from ..offers import Bools, Floats

MAX_OUTCOMES = 256
MAX_NODES = 1500


def branch_and_bound(
    tranches: Tranches,
    mass: Floats,
    volume: Floats,
    price: Floats,
    volume_mw: float,
    allowed: float,
    cutoff: float,
) -> tuple[Floats | None, float]:
    """The best awards, if they cost less than `cutoff` and are found in time, and a lower bound.

    `mass` holds each outcome's probability, in the order of `outcome_probabilities`.
    """
    sizes = np.diff(tranches.first)
    reached = np.indices((sizes + 1).tolist()).reshape(len(sizes), -1).T
    owner = np.repeat(np.arange(len(sizes)), sizes)
    available = (reached[:, owner] > np.arange(len(owner)) - tranches.first[owner]).astype(float)
    # no_better[a, b]: whenever outcome a falls short, so does b.
    no_better = np.asarray((reached[:, None, :] >= reached[None, :, :]).all(axis=2))
    dragged = no_better * mass
    scale = max(float(price.max()), 1e-300)
    program = _Cover(available, np.minimum(volume / volume_mw, 1.0), price / scale)

    nothing = np.zeros(len(mass), bool)
    queue = [(0.0, 0, nothing, nothing)]
    best, cutoff = None, cutoff * (1 - 1e-9)
    for node in range(MAX_NODES):
        if not queue or queue[0][0] >= cutoff:
            break
        _, _, short, covered = heapq.heappop(queue)
        added = dragged @ ~short
        covered = covered | (~short & (mass @ short + added > allowed))
        shares = program.solve(covered)
        if shares is None or (cost := float(price @ shares) * volume_mw) >= cutoff:
            continue
        missing = (1 - available @ shares).clip(0)
        if mass @ (missing > 1.5 * TOLERANCE) <= allowed:
            best, cutoff = np.minimum(shares * volume_mw, volume), cost
            continue
        undecided = (missing > 1.5 * TOLERANCE) & ~short & ~covered
        outcome = int(np.argmax(np.where(undecided, added * missing, -1.0)))
        heapq.heappush(queue, (cost, -2 * node - 1, short, covered | no_better[:, outcome]))
        heapq.heappush(queue, (cost, -2 * node - 2, short | no_better[outcome], covered))
    return best, min(cutoff, queue[0][0] if queue else math.inf)


class _Cover:
    """Minimise cost such that the chosen outcomes deliver 1, with awards as shares of Q."""

    def __init__(self, available: Floats, most: Floats, price: Floats) -> None:
        import highspy

        self._optimal = highspy.HighsModelStatus.kOptimal
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
        self._highs.setOptionValue("dual_feasibility_tolerance", 1e-10)
        outcomes, tranches = available.shape
        self._highs.addVars(tranches, np.zeros(tranches), most)
        self._highs.changeColsCost(tranches, np.arange(tranches), price)
        rows, columns = np.nonzero(available)
        self._covered = np.zeros(outcomes, bool)
        self._most = np.minimum(available @ most, 1.0)
        self._beyond = self._most < 1 - TOLERANCE
        starts, free = np.searchsorted(rows, np.arange(outcomes)), np.full(outcomes, np.inf)
        self._highs.addRows(outcomes, -free, free, len(rows), starts, columns, np.ones(len(rows)))

    def solve(self, covered: Bools) -> Floats | None:
        if (covered & self._beyond).any():
            return None
        for row in np.flatnonzero(covered != self._covered).tolist():
            self._highs.changeRowBounds(row, self._most[row] if covered[row] else -np.inf, np.inf)
        self._covered = covered
        self._highs.run()
        if (status := self._highs.getModelStatus()) != self._optimal:
            raise RuntimeError(f"HiGHS left a feasible covering problem with {status}")
        shares = np.array(self._highs.getSolution().col_value)
        return np.where(shares > 1e-12, shares, 0.0)
