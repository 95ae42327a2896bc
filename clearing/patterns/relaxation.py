"""The linear relaxation over all patterns, by column generation.

    min Σ cost_p x_p   s.t.   Σ x_p = k,   Σ risk_p x_p ≤ risk,   Σ uses_ip x_p ≤ places_i

The programme has a few dozen rows and is solved again after each new pattern, where a call to a
general solver takes longer than all the pivots. No proof rests on this simplex: the bound
k·(least pattern value) − Σ charges·limits holds for any charges that are not negative.
"""

import numpy as np

from ..offers import Floats, Ints
from .compiled import compiled
from .items import Items, Patterns
from .knapsack import find_patterns

BLOCKS_ROW, RISK_ROW = 0, 1
SLACK = -1
MAX_PIVOTS = 50_000
PRICING_STEPS = 3_000_000


@compiled
def _entering(
    pool: Patterns, count: int, barred: Ints, row_of: Ints, dual: Floats, rows: int
) -> tuple[int, int, float]:
    """The pattern, or else the row whose slack, has the lowest reduced cost."""
    column, slack_row, lowest = SLACK, SLACK, -1e-10 * abs(dual[BLOCKS_ROW]) - 1e-14
    for row in range(1, rows):
        if -dual[row] < lowest:
            slack_row, lowest = row, -dual[row]
    for p in range(count):
        if not barred[p]:
            reduced = pool.cost[p] - dual[BLOCKS_ROW] - dual[RISK_ROW] * pool.risk[p]
            for at in range(pool.start[p], pool.start[p + 1]):
                reduced -= dual[row_of[pool.kinds[at]]]
            if reduced < lowest:
                column, lowest = p, reduced
    return column, slack_row, lowest


@compiled
def _pivot(inverse: Floats, level: Floats, direction: Floats, rows: int) -> int:
    """Move along `direction` until a basic variable reaches zero, and return its row."""
    leaving, ratio = SLACK, np.inf
    for row in range(rows):
        if direction[row] > 1e-9 and level[row] / direction[row] < ratio:
            leaving, ratio = row, level[row] / direction[row]
    if leaving == SLACK:
        return leaving
    source = inverse[leaving]
    for other in range(rows):
        source[other] /= direction[leaving]
    for row in range(rows):
        factor = direction[row]
        if row != leaving and abs(factor) > 1e-13:
            level[row] = max(level[row] - factor * ratio, 0.0)
            target = inverse[row]
            for other in range(rows):
                target[other] -= factor * source[other]
    level[leaving] = ratio
    return leaving


@compiled
def _with_row(inverse: Floats, rows: int) -> Floats:
    """Extend the basis inverse by a row that no basic pattern uses yet."""
    if rows == len(inverse):
        small, inverse = inverse, np.empty((2 * rows, 2 * rows))
        for row in range(rows):
            for other in range(rows):
                inverse[row, other] = small[row, other]
    for other in range(rows):
        inverse[rows, other] = inverse[other, rows] = 0.0
    inverse[rows, rows] = 1.0
    return inverse


@compiled
def relax(
    items: Items,
    places: Ints,
    blocks: int,
    risk: float,
    ceiling: float,
    precision: float,
    pool: Patterns,
    count: int,
    uses: Floats,
    charges: Floats,
) -> tuple[int, float, float]:
    """Solve the relaxation to a relative `precision`, adding to the `count` patterns in `pool`.

    Stop early once the bound passes `ceiling`. Fill `uses` with x, and `charges` with those
    behind the bound: one per kind, then the one for risk. Return the new count, the bound, and
    the least value of a pattern under those charges.
    """
    kinds = len(places)
    unused = kinds + 2  # a row whose dual stays zero
    row_of, tally = np.empty(kinds, np.int64), np.empty(kinds, np.int64)
    for kind in range(kinds):
        row_of[kind], tally[kind] = unused, 0
    dual, level, direction = np.empty(kinds + 3), np.empty(kinds + 3), np.empty(kinds + 3)
    basic, basic_cost = np.empty(kinds + 3, np.int64), np.empty(kinds + 3)
    for row in range(kinds + 3):
        dual[row], basic[row], basic_cost[row] = 0.0, SLACK, 0.0
    barred, charge = np.empty(len(pool.cost), np.int64), np.empty(len(items.kind))
    inverse, rows = np.empty((64, 64)), 0
    for _ in range(2):
        inverse = _with_row(inverse, rows)
        rows += 1
    # Start with every block empty, at a cost that no real block reaches.
    level[BLOCKS_ROW], level[RISK_ROW] = blocks, risk
    dual[BLOCKS_ROW] = basic_cost[BLOCKS_ROW] = 20 * ceiling
    bound, least, known = -np.inf, 0.0, 0

    for _ in range(MAX_PIVOTS):
        for p in range(known, count):
            barred[p] = pool.risk[p] > risk
            for at in range(pool.start[p], pool.start[p + 1]):
                tally[pool.kinds[at]] += 1
                barred[p] |= tally[pool.kinds[at]] > places[pool.kinds[at]]
            for at in range(pool.start[p], pool.start[p + 1]):
                tally[pool.kinds[at]] = 0
        known = count

        column, slack_row, reduced = _entering(pool, count, barred, row_of, dual, rows)
        if column != SLACK:
            for at in range(pool.start[column], pool.start[column + 1]):
                kind = pool.kinds[at]
                if row_of[kind] == unused:
                    inverse = _with_row(inverse, rows)
                    # Uneven, tiny additions break the ties on which a simplex can cycle.
                    row_of[kind], level[rows] = rows, places[kind] + 1e-8 * (1 + rows * 0.618 % 1)
                    rows += 1
            for row in range(rows):
                entry = inverse[row, BLOCKS_ROW] + inverse[row, RISK_ROW] * pool.risk[column]
                for at in range(pool.start[column], pool.start[column + 1]):
                    entry += inverse[row, row_of[pool.kinds[at]]]
                direction[row] = entry
        elif slack_row != SLACK:
            for row in range(rows):
                direction[row] = inverse[row, slack_row]
        if column != SLACK or slack_row != SLACK:
            leaving = _pivot(inverse, level, direction, rows)
            if leaving == SLACK:
                break
            basic[leaving] = column
            basic_cost[leaving] = 0.0 if column == SLACK else pool.cost[column]
            for row in range(rows):
                dual[row] += reduced * inverse[leaving, row]
            continue

        objective, risk_charge = 0.0, max(0.0, -dual[RISK_ROW])
        for row in range(rows):
            objective += basic_cost[row] * level[row]
        rent = risk_charge * risk
        for kind in range(kinds):
            rent += max(0.0, -dual[row_of[kind]]) * places[kind]
        for i in range(len(charge)):
            kind = items.kind[i]
            spent = items.copy[i] >= places[kind]
            charge[i] = np.inf if spent else items.price[i] + max(0.0, -dual[row_of[kind]])
        margin = precision * objective / blocks + 2e-10 * abs(dual[BLOCKS_ROW]) + 1e-13
        cutoff = dual[BLOCKS_ROW] - margin
        count, lowest = find_patterns(
            items, charge, risk_charge, cutoff, margin, PRICING_STEPS, pool, count
        )
        if blocks * lowest - rent > bound:
            bound, least, charges[kinds] = blocks * lowest - rent, lowest, risk_charge
            for kind in range(kinds):
                charges[kind] = max(0.0, -dual[row_of[kind]])
        if count == known or bound >= ceiling:
            break

    for p in range(count):
        uses[p] = 0.0
    for row in range(rows):
        if basic[row] != SLACK:
            uses[basic[row]] = level[row]
    return count, bound, least
