"""`clear`: offers and a requirement in, an outcome out."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..inputs.errors import InputError
from .delivery import delivery_probability
from .formulations import problems_of
from .merit_order import all_available, merit_order
from .offers import Book, Floats, Offer, Requirement
from .outcome import Block, Outcome
from .problem import TOLERANCE, Effort, risk_of
from .rules import Rules
from .stacking import Stacking, stack_blocks
from .tightening import tighten

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_RULES = Rules()


@dataclass(frozen=True)
class _Purchase:
    """What a method decides. `paid` is None where offers are paid as bid."""

    awarded: Floats
    secured_mw: float
    promised: float
    bound: float | None
    cause: str = ""
    paid: Floats | None = None
    blocks: tuple[Block, ...] = ()
    delivery: float | None = None


def clear(
    offers: Book | Iterable[Offer] | pd.DataFrame,
    requirement: Requirement,
    rules: Rules = DEFAULT_RULES,
) -> Outcome:
    """Buy the required volume with the required probability at least cost.

    Too little supply is a result and not an error: see `Outcome.meets_requirement`.
    """
    book = Book.of(offers)
    effort = Effort(rules.gap, time.monotonic() + (rules.time_limit or math.inf))
    volume = float(requirement.volume_mw)
    if not volume:
        bought = _Purchase(np.zeros(len(book.offers)), 0.0, 1.0, 0.0, delivery=1.0)
    elif rules.method == "unaware":
        bought = _buy_merit_order(book, requirement, rules)
    elif rules.method == "pooled":
        bought = _buy_pool(book, requirement, rules, effort)
    else:
        bought = _buy_blocks(book, requirement, rules, effort)

    as_bid = bought.awarded * book.price
    paid = as_bid if bought.paid is None else bought.paid
    cost = _total(as_bid)
    gap = None if bought.bound is None else _gap(cost, bought.bound)
    short = bought.secured_mw < volume * (1 - TOLERANCE)
    if bought.cause:
        status = "short" if short else "unreliable"
    else:
        status = "optimal" if gap is not None and gap <= rules.gap + 1e-8 else "feasible"
    delivery = bought.delivery
    if delivery is None:
        delivery = delivery_probability(book, bought.awarded, volume, rules.dependence)
    return Outcome(
        status=status,
        cost=cost,
        payment=_total(paid),
        gap=gap,
        procured_mw=_total(bought.awarded),
        secured_mw=bought.secured_mw if short else max(bought.secured_mw, volume),
        meets_requirement=not bought.cause,
        cause=bought.cause,
        promised_reliability=bought.promised if bought.secured_mw or not volume else 0.0,
        delivery_probability=float(delivery),
        awarded=bought.awarded,
        paid=paid,
        blocks=bought.blocks,
        hit_time_limit=effort.hit_time_limit,
        book=book,
        requirement=requirement,
    )


def export_model(
    offers: Book | Iterable[Offer] | pd.DataFrame,
    requirement: Requirement,
    rules: Rules,
    path: str | Path,
) -> tuple[str, ...]:
    """Write the Pyomo model as .lp or .mps where it is linear, or as .nl or .gms.

    Return the offers' names in the order of the model's index i.
    """
    from .models.export import check_format, write_model

    check_format(rules.method, Path(path))
    book = Book.of(offers)
    problems = problems_of(book, requirement, rules) if requirement.volume_mw else []
    if len(problems) != 1:
        raise InputError("to export a model, give a volume above 0 and the number of blocks")
    write_model(problems[0], rules.method, Path(path))
    return tuple(book.offers[row] for row in problems[0].rows)


def _total(values: Floats) -> float:
    """A sum that does not depend on the order of the rows."""
    return math.fsum(values.tolist())


def _gap(cost: float, bound: float) -> float:
    gap = (cost - bound) / cost if cost else 0.0
    return min(gap, 1.0) if gap > 2e-9 else 0.0


def reaches(probability: float, required: float) -> bool:
    """Whether a probability meets Φ, up to rounding."""
    return 1 - probability <= (1 - required) * (1 + TOLERANCE) + 1e-15


def _buy_merit_order(book: Book, requirement: Requirement, rules: Rules) -> _Purchase:
    (floor,) = rules.floors
    awarded = merit_order(book, requirement.volume_mw, floor)
    total, promised = _total(awarded), all_available(book, awarded)
    cause = ""
    if total < requirement.volume_mw * (1 - TOLERANCE):
        cause = f"only {total:g} MW are offered with a reliability of at least {floor:g}"
    elif not reaches(promised, requirement.reliability):
        cause = (
            f"the merit order has no back-up: all its offers are available with probability "
            f"{promised:.8g}, below the required {requirement.reliability:.10g}"
        )
    paid = None
    if rules.pricing == "marginal":
        paid = awarded * book.price[awarded > 0].max(initial=0)
    bound = _total(awarded * book.price)
    if book.indivisible is not None and book.indivisible.any():
        divisible = merit_order(replace(book, indivisible=None), requirement.volume_mw, floor)
        bound = _total(divisible * book.price)
    return _Purchase(awarded, min(total, requirement.volume_mw), promised, bound, cause, paid)


def _buy_pool(book: Book, requirement: Requirement, rules: Rules, effort: Effort) -> _Purchase:
    from .pooling import clear_pool

    @cache
    def block_solution() -> Floats:
        return _buy_blocks(book, requirement, replace(rules, method="milp"), effort).awarded

    pool = clear_pool(book, requirement, rules.dependence, block_solution)
    secured, awarded, promised = float(pool.secured_mw), pool.awarded, float(pool.probability)
    partial = (awarded > 0) & (awarded < book.volume)
    if book.indivisible is not None and (book.indivisible & partial).any():
        # A larger award never makes delivery less likely, but blocks may now be cheaper.
        awarded = np.where(book.indivisible & (awarded > 0), book.volume, awarded)
        promised = max(promised, delivery_probability(book, awarded, secured, rules.dependence))
        if _total(block_solution() * book.price) < _total(awarded * book.price):
            by_blocks = delivery_probability(book, block_solution(), secured, rules.dependence)
            if reaches(by_blocks, requirement.reliability):
                awarded, promised = block_solution(), by_blocks
    if secured >= requirement.volume_mw * (1 - TOLERANCE):
        return _Purchase(awarded, secured, promised, pool.lower_bound, delivery=promised)
    cause = (
        f"the {_total(book.volume):g} MW on offer deliver only {secured:g} MW "
        f"with probability {requirement.reliability:.10g}"
    )
    return _Purchase(awarded, secured, promised, pool.lower_bound, cause)


def _buy_blocks(book: Book, requirement: Requirement, rules: Rules, effort: Effort) -> _Purchase:
    def in_book_order(stacking: Stacking, values: Floats) -> Floats:
        spread = np.zeros(len(book.offers))
        spread[stacking.problem.rows] = values
        return spread

    def holds(stacking: Stacking) -> bool:
        if not stacking.stack.members:
            return True
        awarded = in_book_order(stacking, stacking.problem.awarded(stacking.stack))
        volume = min(stacking.stack.volume_mw, requirement.volume_mw)
        probability = delivery_probability(book, awarded, volume, rules.dependence)
        return reaches(probability, requirement.reliability)

    problems = problems_of(book, requirement, rules)
    if rules.tighten and rules.dependence is not None:
        stacking = tighten(problems, rules, effort, holds)
    else:
        stacking = stack_blocks(problems, rules, effort)

    problem, stack = stacking.problem, stacking.stack
    filled = [
        (members, size, weight)
        for members, size, weight in zip(
            stack.members, stack.sizes, problem.block_weights(stack), strict=True
        )
        if size
    ]
    blocks = tuple(
        Block(size, -math.expm1(-weight), tuple(book.offers[problem.rows[i]] for i in members))
        for members, size, weight in filled
    )
    marginal = rules.pricing == "marginal"
    return _Purchase(
        awarded=in_book_order(stacking, problem.awarded(stack)),
        secured_mw=stack.volume_mw,
        promised=math.exp(-math.fsum(risk_of(weight) for _, _, weight in filled)),
        bound=stacking.bound,
        cause=stacking.cause,
        paid=in_book_order(stacking, _marginal_payments(stacking)) if marginal else None,
        blocks=blocks,
    )


def _marginal_payments(stacking: Stacking) -> Floats:
    """In each block an offer earns w times the block's highest P / w, per MW.

    An offer with R = 1 needs no back-up, so it is alone in its block and earns its own price, as
    does the part of an indivisible offer that no block uses.
    """
    problem, stack = stacking.problem, stacking.stack
    paid = problem.awarded(stack) * problem.price
    for block, (members, size) in enumerate(zip(stack.members, stack.sizes, strict=True)):
        weight, price = problem.weights_in(block).take(members), problem.price.take(members)
        paid[list(members)] += size * np.maximum(weight * (price / weight).max() - price, 0)
    return paid
