"""The probability that awarded offers deliver the required volume."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from ...arrays import Floats, Ints
from ...jit import jit
from ..offers import Book
from .concentration import least_probability
from .convolution import below, common_unit
from .dependence import Dependence
from .factors import Factors
from .quadrature import Nodes, quadrature
from .sampling import shortfall_bound
from .tranches import TrancheTable, line_up

TOLERANCE = 1e-9  # k blocks of Q/k add up to Q only within floating-point error
MAX_OUTCOMES = 2**14
EXACT_CELLS = 2**14
GRID_CELLS = 2**13
MANY_PROVIDERS = 1_000
MAX_OPERATIONS = 5e8  # of a convolution over that many

_independent = lru_cache(maxsize=4)(Factors.independent)


def delivery_probability(
    book: Book, awarded: Floats, volume_mw: float, dependence: Dependence | None = None
) -> float:
    """P(delivered MW ≥ volume_mw), with each provider's tranches nested.

    It is exact when the awards share a unit or have few outcomes. Otherwise deliveries are rounded
    down to a grid, or bounded from below if there are thousands. For a matrix with no factor form
    it is a lower bound with 99.9 % confidence.
    """
    if volume_mw <= 0:
        return 1.0
    factors = factors_of(book, dependence)
    tranches = line_up(book, awarded, factors)
    volumes, need_mw = awarded[tranches.rows], volume_mw * (1 - TOLERANCE)
    if volumes.sum() < need_mw:
        return 0.0
    if volumes[tranches.reliability == 1].sum() >= need_mw:
        return 1.0
    if factors.unfitted is not None:
        providers = tranches.provider[tranches.first[:-1]]
        matrix = factors.unfitted[np.ix_(providers, providers)]
        if np.count_nonzero(matrix) > len(matrix):
            return 1 - shortfall_bound(tranches, volumes, need_mw, factors.unfitted)
        tranches = line_up(book, awarded, Factors.independent(len(book.providers)))
        volumes = awarded[tranches.rows]
    return min(max(_integrate(tranches, volumes, need_mw), 0.0), 1.0)


def delivery_with_backstop(
    book: Book, awarded: Floats, volume_mw: float, dependence: Dependence | None
) -> float:
    """The same where `awarded` ends with the MW of the backstop, which never fails."""
    rest_mw = volume_mw - float(awarded[-1])
    if rest_mw <= volume_mw * TOLERANCE:
        return 1.0
    return delivery_probability(book, awarded[:-1], rest_mw, dependence)


def reaches(probability: float, required: float) -> bool:
    """Whether a probability meets Φ, up to rounding."""
    return 1 - probability <= (1 - required) * (1 + TOLERANCE) + 1e-15


def factors_of(book: Book, dependence: Dependence | None) -> Factors:
    if dependence is None:
        return _independent(len(book.providers))
    return dependence.factors(book.providers, book.sources)


def _integrate(tranches: TrancheTable, volumes: Floats, need_mw: float) -> float:
    nodes = quadrature(tranches)
    span_mw = max(min(need_mw, volumes.sum() - need_mw), TOLERANCE * need_mw)
    if unit := common_unit(volumes, span_mw / EXACT_CELLS):
        steps, need = np.rint(volumes / unit).astype(np.int64), math.ceil(need_mw / unit)
    elif tranches.outcomes <= MAX_OUTCOMES:
        return _enumerate(tranches, nodes, volumes, need_mw)
    else:
        # Each failure loses part of a cell, so more providers need more cells.
        cells = GRID_CELLS * min(max(len(tranches.first) / 256, 1), 16)
        cells /= 1 if len(tranches.link) == 1 else 4
        steps, need = _round_down(tranches, volumes, need_mw, span_mw / cells)
    if len(tranches.first) > MANY_PROVIDERS:
        passes = float(np.diff(tranches.first[tranches.groups]) @ nodes.count)
        if passes * min(need, int(steps.sum()) - need) > MAX_OPERATIONS:
            return least_probability(tranches, nodes, volumes, need_mw)
    return _convolve(tranches, nodes, steps, need)


def _round_down(
    tranches: TrancheTable, volumes: Floats, need_mw: float, unit: float
) -> tuple[Ints, int]:
    """Steps and need on a grid laid through each provider's median delivery.

    The median itself is not rounded, so only providers that depart from it lose part of a step.
    """
    heads, sizes = tranches.first[:-1], np.diff(tranches.first)
    likely = tranches.reliability >= 0.5
    median = np.add.reduceat(volumes * likely, heads)
    running = np.cumsum(volumes)
    through = running - np.repeat((running - volumes)[heads], sizes)
    level = np.floor((through - np.repeat(median, sizes)) / unit + 1e-6)
    empty = np.floor(-median / unit + 1e-6)
    steps = np.diff(level, prepend=0.0)
    steps[heads] = level[heads] - empty
    return steps.astype(np.int64), math.ceil((need_mw - median.sum()) / unit) - int(empty.sum())


def _convolve(tranches: TrancheTable, nodes: Nodes, steps: Ints, need: int) -> float:
    """Count the steps delivered or the steps lost, whichever takes the shorter array."""
    first, spare = tranches.first, int(steps.sum()) - need
    if spare < 0:
        return 0.0
    if need <= spare:
        return 1 - below(need, steps, first, tranches.groups, nodes)
    # Losses are nested too, from a provider's last tranche back to its first.
    back = (first[:-1] + first[1:] - 1).repeat(first[1:] - first[:-1]) - np.arange(len(steps))
    failing = nodes._replace(chance=1 - nodes.chance[back])
    return below(spare + 1, steps[back], first, tranches.groups, failing)


def _enumerate(tranches: TrancheTable, nodes: Nodes, volumes: Floats, need_mw: float) -> float:
    return float(
        outcome_probabilities(tranches, nodes) @ (outcome_mw(tranches, volumes) >= need_mw)
    )


def outcome_mw(tranches: TrancheTable, volumes: Floats) -> Floats:
    """The MW delivered in each outcome, in the order of `outcome_probabilities`."""
    return _outcome_mw(volumes, tranches.first)


def outcome_probabilities(tranches: TrancheTable, nodes: Nodes) -> Floats:
    """Of every count of available tranches by provider, the last provider changing fastest."""
    joint = nodes.top[:, None]
    for g, count in enumerate(nodes.count.tolist()):
        # Two halves meet in a matrix product, so that no table has a row of all outcomes per node.
        first = tranches.first[tranches.groups[g] : tranches.groups[g + 1] + 1]
        chance, middle = np.ascontiguousarray(nodes.chance[:, :count]), (len(first) - 1) // 2
        left, right = _by_node(chance, first[: middle + 1]), _by_node(chance, first[middle:])
        group = ((left.T * nodes.weight[g, :, None, :count]) @ right).reshape(len(joint), 1, -1)
        joint = (joint[:, :, None] * group).reshape(len(joint), -1)
    probabilities: Floats = joint.sum(axis=0)
    return probabilities


@jit
def _outcome_mw(volumes: Floats, first: Ints) -> Floats:
    mw = np.zeros(1)
    for i in range(len(first) - 1):
        states, before, own = first[i + 1] - first[i] + 1, mw, 0.0
        mw = np.empty(len(before) * states)
        for state in range(states):
            own += volumes[first[i] + state - 1] if state else 0.0
            for outcome in range(len(before)):
                mw[outcome * states + state] = before[outcome] + own
    return mw


@jit
def _by_node(chance: Floats, first: Ints) -> Floats:
    """For each node, the probability of each outcome of the providers that `first` marks off."""
    joint = np.ones((chance.shape[1], 1))
    for i in range(len(first) - 1):
        states, before = first[i + 1] - first[i] + 1, joint
        joint = np.empty((len(before), before.shape[1] * states))
        for node in range(len(before)):
            for state in range(states):
                reached = chance[first[i] + state - 1, node] if state else 1.0
                passed = chance[first[i] + state, node] if state + 1 < states else 0.0
                for at in range(before.shape[1]):
                    joint[node, at * states + state] = before[node, at] * (reached - passed)
    return joint
