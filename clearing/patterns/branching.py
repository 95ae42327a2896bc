"""The bid rules in the pattern engine: branch on how many blocks an offer serves in.

The engine pays for what the blocks use. Under the bid rules an offer in n blocks costs c(n), the
price of the least award that covers them, which is not linear in n. A branch holds a range of n for
each offer, and costs it by a line that stays below c(n) on that range, so the engine's bound holds.
The offer that its line underpays most has its range split. An indivisible offer thus first has its
cost spread over all its places, and is then either left out, or paid for and free to use.
"""

import heapq
import math
from contextlib import nullcontext

import numpy as np

from ..effort import Effort
from ..offers import Floats, Ints
from ..problem import Attempt, Problem
from .engine import EXACT, solve_at

MAX_BRANCHES = 200
BRANCH_WORK = 1_500


def solve(problem: Problem, effort: Effort, cutoff: float = math.inf) -> Attempt:
    """The cheapest equal blocks, unless they are proven to cost about `cutoff` or more."""
    places = problem.places()
    if not problem.bids.lumpy.any():
        return solve_at(problem, problem.price, places, cutoff, effort)
    counts = np.arange(places.max(initial=0) + 1)[:, None]
    costs = problem.bids.rounded_up(counts * problem.min_block + 0 * places) * problem.price
    offers = np.arange(len(places))
    best, cost, bound = None, math.inf, math.inf
    branches = [(0.0, 0, np.zeros_like(places), places)]
    for number in range(1, MAX_BRANCHES + 1):
        if not branches or (number > 1 and not effort.affords(BRANCH_WORK + 2 * len(places))):
            break
        floor, _, low, high = heapq.heappop(branches)
        if floor < min(cost, cutoff) * (1 - effort.gap):
            fixed, slope = _lines(costs, low, high)
            sunk, price = float(fixed.sum()), slope / problem.min_block
            # While the lines are wrong, no search is worth much. The last one may be long.
            for pace in (effort.roughly(), nullcontext()):
                with pace:
                    attempt = solve_at(problem, price, high, min(cost, cutoff) - sunk, effort)
                floor, unpaid = max(floor, sunk + attempt.bound), 0 * fixed
                if attempt.stack:
                    if problem.cost(attempt.stack) < cost:
                        best, cost = attempt.stack, problem.cost(attempt.stack)
                    used = np.rint(problem.used(attempt.stack) / problem.min_block).astype(np.int64)
                    unpaid = costs[used, offers] - fixed - slope * used
                settled = floor >= min(cost, cutoff) * (1 - effort.gap - EXACT)
                if settled or unpaid.max() > EXACT * cost or not effort.work:
                    break
            if not settled and unpaid.max() > EXACT * cost:
                offer = int(unpaid.argmax())
                own = costs[:, offer]
                split = max(int(own.searchsorted(own[used[offer]])), low[offer] + 1)
                chosen = offers == offer
                fewer, more = np.where(chosen, split - 1, high), np.where(chosen, split, low)
                heapq.heappush(branches, (floor, -2 * number, more, high))
                heapq.heappush(branches, (floor, -2 * number - 1, low, fewer))
                continue
        bound = min(bound, floor)
    return Attempt(best, min([bound, *(branch[0] for branch in branches)]))


def _lines(costs: Floats, low: Ints, high: Ints) -> tuple[Floats, Floats]:
    """For each offer, the steepest line from c(low) that stays below c(n) up to n = high."""
    beyond = np.arange(len(costs))[:, None] - low
    start = costs[low, np.arange(len(low))]
    within = (beyond > 0) & (beyond <= high - low)
    slope = np.where(within, (costs - start) / np.maximum(beyond, 1), np.inf).min(axis=0)
    slope = np.where(high > low, slope, 0.0)
    return start - slope * low, slope
