"""Find cheap patterns: a covering knapsack with at most one item per group.

A pattern's value is the charge for its items plus `risk_charge` times its share of the risk. The
depth-first search uses exact weights. Its two bounds only ever underestimate what it takes to
finish a pattern: one rounds weights up to a grid, the other puts a price λ on weight.
"""

import math

import numpy as np

from ..offers import Floats, Ints
from .compiled import compiled
from .items import Items, Patterns

GRID = 192
# A block this far above its need has used e^−EXTRA of the risk; the grid calls that nothing.
EXTRA = 14.0
# Once it holds an improving pattern, the search for a better one is cut short.
QUICK_STEPS = 2_000


@compiled
def _risk_share(weight: float, risk: float) -> float:
    return -math.log1p(-math.exp(-weight)) / risk if risk > 0 else 0.0


@compiled
def _weight_price(items: Items, charge: Floats, risk_charge: float) -> float:
    """The λ at which the items that are worth taking just reach the weight that is wanted."""
    low, high = np.inf, 0.0
    for i in range(len(charge)):
        if 0 < charge[i] < np.inf:
            low = min(low, charge[i] / items.weight[i])
            high = max(high, charge[i] / items.weight[i])
    if high == 0:
        return 0.0
    while high > low * 1.0005:
        middle = math.sqrt(low * high)
        total = gain = taken = 0.0
        for i in range(len(charge)):
            if middle * items.weight[i] - charge[i] > gain:
                gain, taken = middle * items.weight[i] - charge[i], items.weight[i]
            if items.after[i] == i + 1:
                total, gain, taken = total + taken, 0.0, 0.0
        if total >= items.need and risk_charge * _risk_share(total, items.risk) <= middle:
            high = middle
        else:
            low = middle
    return low


@compiled
def _fill_grid(
    items: Items, charge: Floats, risk_charge: float, step: float, live: Ints, after: Ints
) -> Floats:
    """[j, a]: the least value that live items from j on add to a weight of at most a steps."""
    grid = np.empty((len(live) + 1, GRID + 1))
    for a in range(GRID):
        enough = a * step >= items.need
        grid[-1, a] = risk_charge * _risk_share(a * step, items.risk) if enough else np.inf
    grid[-1, GRID] = 0.0
    for j in range(len(live) - 1, -1, -1):
        cost = charge[live[j]]
        shift = min(int(items.weight[live[j]] / step) + 1, GRID)
        row, skip, take = grid[j], grid[j + 1], grid[after[j], shift:]
        for a in range(len(take)):
            row[a] = min(skip[a], cost + take[a])
        row, skip = row[len(take) :], skip[len(take) :]
        for a in range(len(row)):
            row[a] = min(skip[a], cost)
    return grid


@compiled
def find_patterns(
    items: Items,
    charge: Floats,
    risk_charge: float,
    cutoff: float,
    margin: float,
    steps: int,
    found: Patterns,
    count: int,
) -> tuple[int, float]:
    """Add patterns of a value below `cutoff` to the `count` in `found`.

    With a negative `margin`, add all of them; otherwise each must beat the last by the margin.
    Return the new count and a lower bound on the value of every pattern that was not added.
    """
    size, need, first = len(charge), items.need, count
    rate = _weight_price(items, charge, risk_charge)
    # min over w ≥ need of λw + risk_charge·e^−w / risk, as −ln(1 − e^−w) ≥ e^−w.
    base = rate * need
    if risk_charge > 0 and rate > 0 and items.risk > 0:
        best = max(need, math.log(risk_charge / (items.risk * rate)))
        base = rate * best + risk_charge * math.exp(-best) / items.risk

    gains = np.empty(size + 1)  # the most that items from i on can gain at the price λ
    gains[size] = 0.0
    for i in range(size - 1, -1, -1):
        gains[i] = max(gains[i + 1], rate * items.weight[i] - charge[i] + gains[items.after[i]])
    live, position = np.empty(size, np.int64), np.empty(size + 1, np.int64)
    alive = leader = 0
    for i in range(size):
        position[i] = alive
        others = gains[0] - gains[leader] + gains[items.after[i]]
        if charge[i] + max(0.0, base - rate * items.weight[i] - others) < cutoff:
            live[alive] = i
            alive += 1
        if items.after[i] == i + 1:
            leader = i + 1
    position[size] = alive
    after = np.empty(size, np.int64)
    for j in range(alive):
        after[j] = position[items.after[live[j]]]
    step = (need + EXTRA if items.risk > 0 else need) / GRID
    grid = _fill_grid(items, charge, risk_charge, step, live[:alive], after)
    root = max(grid[0, 0], base - gains[0])

    path = np.empty(size + 1, np.int64)
    values, weights = np.empty(size + 1), np.empty(size + 1)
    values[0] = weights[0] = 0.0
    depth = j = taken = 0
    while True:
        taken += 1
        if taken > steps or (margin >= 0 and count > first and taken > QUICK_STEPS):
            return count, min(root, cutoff)
        value, weight = values[depth], weights[depth]
        cell = min(math.ceil(weight / step), GRID)
        if (
            j == alive
            or value + grid[j, cell] >= cutoff
            or value + base - rate * weight - gains[live[j]] >= cutoff
        ):
            if depth == 0:
                return count, cutoff
            depth -= 1
            j = path[depth] + 1
            continue
        i = live[j]
        if items.copy[i] and (depth == 0 or live[path[depth - 1]] != i - 1):
            j += 1
            continue
        path[depth] = j
        value, weight = value + charge[i], weight + items.weight[i]
        share = _risk_share(weight, items.risk) if weight >= need else 0.0
        if weight >= need and value + risk_charge * share < cutoff:
            start = found.start[count]
            if count == len(found.cost) or start + depth >= len(found.kinds):
                return count, min(root, cutoff)
            cost, lightest = 0.0, np.inf
            for level in range(depth + 1):
                member = live[path[level]]
                found.kinds[start + level] = items.kind[member]
                cost += items.price[member]
                lightest = min(lightest, items.weight[member])
            if items.risk > 0 or weight - lightest < need:  # no item is idle
                found.cost[count], found.risk[count] = cost, share
                count += 1
                found.start[count] = start + depth + 1
                if margin >= 0:
                    cutoff = value + risk_charge * share - margin
        if weight >= need and share == 0:
            j += 1
        else:
            depth += 1
            values[depth], weights[depth] = value, weight
            j = after[j]
