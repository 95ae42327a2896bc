"""Minimise cost subject to P(delivered ≥ Q) ≥ Φ."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..delivery import TOLERANCE, delivery_probability, factors_of, outcome_probabilities
from ..dependence import Dependence
from ..dependence.quadrature import quadrature
from ..dependence.tranches import line_up
from ..offers import Book, Floats, Requirement
from .bounds import block_bound, cheapest_cover, pool_bound
from .exact import MAX_OUTCOMES, branch_and_bound
from .lattice import Supply
from .search import search

FEW_TRANCHES = 16


@dataclass(frozen=True, eq=False)
class Pool:
    """`awarded`, in the book's row order, delivers `secured_mw` with `probability`.

    No pool that secures as much costs less than `lower_bound`.
    """

    awarded: Floats
    secured_mw: float
    probability: float
    lower_bound: float | None


def clear_pool(
    book: Book,
    requirement: Requirement,
    dependence: Dependence | None,
    block_solution: Callable[[], Floats],
) -> Pool:
    """The cheapest pool found that meets the requirement, or else secures the most at Φ.

    Every candidate passes `delivery_probability`. `block_solution` is one of them, and is only
    called for when a bound leaves room for it to be cheaper.
    """
    problem = _Problem(book, requirement.reliability, dependence)
    volume_mw = float(requirement.volume_mw)
    awarded = problem.search(volume_mw)
    if awarded is None:
        everything = problem.everything(volume_mw)
        volume_mw = problem.most_secured(volume_mw)
        if not volume_mw:
            return Pool(np.zeros(len(book.offers)), 0.0, 1.0, 0.0)
        awarded = problem.search(volume_mw)
        awarded = everything if awarded is None else awarded

    def cheaper(other: Floats, than: Floats) -> Floats:
        better = problem.price @ other < problem.price @ than * (1 - 1e-12)
        enough = other.sum() >= volume_mw * (1 - TOLERANCE)
        return other if better and enough and problem.holds(other, volume_mw) else than

    awarded = cheaper(problem.merit_order(1.0, volume_mw), awarded)
    awarded = cheaper(problem.merit_order(requirement.reliability, volume_mw), awarded)
    terms = problem.volume, problem.price, problem.reliability, volume_mw, problem.allowed
    bound = pool_bound(*terms)
    if problem.is_small and bound < problem.price @ awarded * (1 - TOLERANCE):
        best, proven = problem.solve_exactly(volume_mw, float(problem.price @ awarded))
        awarded, bound = awarded if best is None else cheaper(best, awarded), max(bound, proven)
    # Blocks are built on the stated reliabilities, whatever margin the dependence has.
    stated = book.reliability[problem.tranches.rows]
    blocks = block_bound(problem.volume, problem.price, stated, volume_mw, problem.allowed)
    if max(bound, blocks) < problem.price @ awarded * (1 - 2 * TOLERANCE):
        awarded = cheaper(block_solution()[problem.tranches.rows], awarded)
    probability = problem.probability(awarded, volume_mw)
    bound = min(bound, float(problem.price @ awarded))
    return Pool(problem.in_book_order(awarded), volume_mw, probability, bound)


class _Problem:
    """The usable offers, in the order of `line_up`, and the check that all awards must pass."""

    def __init__(self, book: Book, reliability: float, dependence: Dependence | None) -> None:
        self._book, self._dependence = book, dependence
        self.allowed = min((1 - reliability) * (1 + TOLERANCE / 2), 1 - 1e-15)
        usable = book.volume if self.allowed else book.volume * (book.reliability == 1)
        factors = factors_of(book, dependence)
        self.tranches = line_up(book, usable, factors)
        rows = self.tranches.rows
        self.volume, self.price = book.volume[rows], book.price[rows]
        self.reliability = self.tranches.reliability
        self._whole = (
            np.zeros(len(rows), bool) if book.indivisible is None else book.indivisible[rows]
        )
        self.is_small = self.tranches.outcomes <= MAX_OUTCOMES and factors.unfitted is None
        self._checked: dict[tuple[bytes, float], float] = {}

    def in_book_order(self, awarded: Floats) -> Floats:
        spread = np.zeros(len(self._book.offers))
        spread[self.tranches.rows] = awarded
        return spread

    def probability(self, awarded: Floats, volume_mw: float) -> float:
        key = awarded.tobytes(), volume_mw
        if key not in self._checked:
            spread = self.in_book_order(awarded)
            self._checked[key] = delivery_probability(
                self._book, spread, volume_mw, self._dependence
            )
        return self._checked[key]

    def holds(self, awarded: Floats, volume_mw: float) -> bool:
        return 1 - self.probability(awarded, volume_mw) <= self.allowed

    def everything(self, volume_mw: float) -> Floats:
        return np.where(self._whole, self.volume, np.minimum(self.volume, volume_mw))

    def merit_order(self, floor: float, volume_mw: float) -> Floats:
        firm = (self.reliability >= floor).astype(float)
        return self._rounded_up(cheapest_cover(self.volume, self.price, firm, volume_mw))

    def search(self, volume_mw: float) -> Floats | None:
        if not (volume_mw and self.allowed) or self.volume.sum() < volume_mw * (1 - TOLERANCE):
            return None
        nodes = quadrature(self.tranches, rough=self.allowed)
        # A free offer gets a token price, so that no more of it is taken than is of use.
        token = 1e-4 * self.price[self.price > 0].min(initial=1.0)
        supply = Supply(
            self.volume,
            np.maximum(self.price, token),
            self._whole,
            self.tranches.first,
            self.tranches.groups,
            np.ascontiguousarray(nodes.chance),
            np.ascontiguousarray(nodes.weight[:, 0]),
            nodes.count,
        )
        return search(
            supply, volume_mw, self.allowed, lambda mw: 1 - self.probability(mw, volume_mw)
        )

    def solve_exactly(self, volume_mw: float, cutoff: float) -> tuple[Floats | None, float]:
        mass = outcome_probabilities(self.tranches, quadrature(self.tranches))
        best, bound = branch_and_bound(
            self.tranches, mass, self.volume, self.price, volume_mw, self.allowed, cutoff
        )
        return None if best is None else self._rounded_up(best), bound

    def _rounded_up(self, awarded: Floats) -> Floats:
        return np.where(self._whole & (awarded > 0), self.volume, awarded)

    def most_secured(self, wanted_mw: float) -> float:
        """The most, up to `wanted_mw`, that all offers together deliver with probability Φ."""
        awarded = self.everything(wanted_mw)
        low = min(float(awarded[self.reliability == 1].sum()), wanted_mw)
        high = min(float(awarded.sum()), wanted_mw)
        if self.holds(awarded, high):
            return wanted_mw if high >= wanted_mw * (1 - TOLERANCE) else high
        if not self.holds(awarded, low + 1e-6 * high):
            return low
        few = len(awarded) <= FEW_TRANCHES
        while high - low > (1e-10 if few else 1e-4) * high:
            middle = (low + high) / 2
            low, high = (middle, high) if self.holds(awarded, middle) else (low, middle)
        # The answer is a sum of volumes, most often a round number that the halving only nears.
        digits = (7 if few else 3) - math.floor(math.log10(high))
        rounded = round(high, digits)
        return rounded if self.holds(awarded, rounded) else low
