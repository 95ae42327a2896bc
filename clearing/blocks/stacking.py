"""Block clearing: choose the number of blocks; fall back if supply is short."""

import math
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from ...arrays import Floats
from ..bids import TOLERANCE, Bids
from ..effort import Effort
from ..rules import Rules
from .engines import cost_floor, solve_problem
from .problem import Problem, Stack
from .shortage import cause_of, fewer_blocks, might_fit, try_smaller_blocks

SOLVE_WORK = 2_000
# Offers × blocks from which one careful try may take all the time, so rough ones come first.
LARGE = 100_000


@dataclass(frozen=True)
class Stacking:
    """A rechecked stack, the problem that it solves, a bound on cost, and why it is short.

    The backstop supplies `rest_mw` beside the blocks.
    """

    problem: Problem
    stack: Stack
    bound: float | None
    cause: str = ""
    rest_mw: float = 0.0

    @property
    def secured_mw(self) -> float:
        return self.stack.volume_mw + self.rest_mw

    @property
    def awarded(self) -> Floats:
        awarded = self.problem.awarded(self.stack)
        if self.rest_mw:
            awarded[-1:] += self.rest_mw
        return awarded

    @property
    def cost(self) -> float:
        return float((self.awarded * self.problem.price).sum())


def stack_blocks(
    problems: list[Problem], rules: Rules, effort: Effort, cutoff: float = math.inf
) -> Stacking:
    """The cheapest stack for any of the problems; failing that, the largest one.

    With a `cutoff`, only a whole stack that costs less is wanted, and there may be none.
    """
    if rules.solver or rules.method == "minlp":
        from .models.solving import solver_for

        solver_for(rules)  # a missing solver is an error even if this book would not need it
    best, bound = _cheapest(problems, rules, effort, cutoff)
    if best and best.problem.backstop:
        return _with_backstop(best, problems, rules, effort, cutoff)
    if best:
        return best
    if cutoff < math.inf:
        return Stacking(problems[-1], Stack(), None, "no blocks are cheap enough")
    if problems[-1].backstop:
        return Stacking(problems[0], Stack(), 0.0, rest_mw=problems[0].volume_mw)
    if bound == math.inf:
        cause = cause_of(problems[-1])
        if len(problems) == rules.max_blocks > 1:
            cause += f" (1 to max_blocks = {rules.max_blocks} blocks were tried)"
    else:
        limit = "time" if effort.hit_time_limit else "work"
        cause = f"the search reached its {limit} limit without a solution, though one may exist"
    return replace(_most_securable(problems, rules, effort), cause=cause)


def _cheapest(
    problems: list[Problem], rules: Rules, effort: Effort, cutoff: float
) -> tuple[Stacking | None, float]:
    """First a rough stack for each problem. Then the effort goes to those that may be cheapest."""
    best, bounds = None, [0.0] * len(problems)

    def solve(index: int) -> None:
        nonlocal best, cutoff
        problem = problems[index]
        attempt = solve_problem(problem, rules, effort, cutoff)
        bounds[index] = max(bounds[index], attempt.bound)
        if attempt.stack and (cost := problem.cost(attempt.stack)) < cutoff * (1 - 1e-9):
            best, cutoff = Stacking(problem, attempt.stack, None), cost

    waiting = []
    for index, problem in enumerate(problems):
        if index and effort.long_overdue():
            break
        if cutoff < math.inf:
            # More blocks need more weight each, so this floor holds for all that follow.
            floor = cost_floor(problem, problem.volume)
            if floor >= cutoff * (1 - effort.gap) or effort.out_of_time():
                bounds[index:] = [floor] * (len(problems) - index)
                break
            if problem.equal_blocks:
                bounds[index] = cost_floor(
                    problem, problem.places.astype(float) * problem.min_block
                )
        if bounds[index] < cutoff * (1 - effort.gap):
            waiting.append(index)
            if len(problems) > 1:
                with effort.roughly():
                    solve(index)
    for index in sorted(waiting, key=bounds.__getitem__):
        unsettled = bounds[index] < cutoff * (1 - effort.gap - 1e-8)
        if len(problems) == 1 or (unsettled and effort.affords(SOLVE_WORK)):
            solve(index)
    return best and replace(best, bound=min(bounds)), min(bounds)


def _with_backstop(
    filled: Stacking, problems: list[Problem], rules: Rules, effort: Effort, cutoff: float
) -> Stacking:
    """Where the backstop fills blocks, the market may secure more in fewer or smaller ones."""
    volume_mw = problems[0].volume_mw
    filled = _backstop_beside(filled, volume_mw)
    if filled.rest_mw and cutoff == math.inf:
        smaller = _most_securable(problems, rules, effort, filled.stack.volume_mw)
        smaller = _backstop_beside(smaller, volume_mw)
        if smaller.cost < filled.cost * (1 - 1e-9):
            return smaller
    return filled


def _backstop_beside(stacking: Stacking, volume_mw: float) -> Stacking:
    """Empty the blocks that the backstop fills, and leave it just what the others lack."""
    problem, stack = stacking.problem, stacking.stack
    own = [len(problem.rows) - 1 not in members for members in stack.members]
    market = Stack(
        stack.members, tuple(size * kept for size, kept in zip(stack.sizes, own, strict=True))
    )
    rest = volume_mw - market.volume_mw
    beside = Stacking(problem, market, None, "", rest if rest > volume_mw * TOLERANCE else 0.0)
    if stacking.bound is None:
        return beside
    return replace(beside, bound=stacking.bound + (beside.cost - stacking.cost))


def _most_securable(
    problems: list[Problem], rules: Rules, effort: Effort, above_mw: float = 0.0
) -> Stacking:
    """The largest stack of the offers alone, at least cost; none unless it is `above_mw`."""
    bids = problems[-1].bids
    volume, nothing = bids.volume.copy(), np.zeros(len(bids.volume))
    volume[len(volume) - problems[-1].backstop :] = 0.0
    problems = [replace(p, bids=Bids(volume, nothing, nothing, nothing)) for p in problems]
    best = Stacking(problems[-1], Stack(), None)
    # Whether blocks fit does not depend on prices, and rminlp has the solutions of minlp.
    probing = replace(rules, method="rminlp") if rules.method == "minlp" else rules

    def fits(trial: Problem) -> bool:
        nonlocal best
        if stack := solve_problem(trial, probing, effort).stack:
            best = Stacking(trial, stack, None)
        return stack is not None

    def shrink(problem: Problem, counts: range) -> None:
        secured = max(best.stack.volume_mw, above_mw)
        try_smaller_blocks(problem, counts, rules.min_block or 0.0, secured, fits, effort)

    for problem in reversed(problems):
        if best.stack.members and effort.out_of_time():
            break
        # Where each number of blocks has its own problem, that one allows the largest blocks.
        counts = range(problem.blocks, problem.blocks - 1 if rules.searches_blocks else 0, -1)
        if problem.equal_blocks:
            if len(volume) * problem.blocks > LARGE:
                with effort.roughly():
                    shrink(problem, counts[:1])
            shrink(problem, counts)
            continue
        from .models import solving

        for blocks in takewhile(lambda _: not effort.out_of_time(), counts):
            fewer = fewer_blocks(problem, blocks)
            if fewer.volume_mw > best.stack.volume_mw * (1 + TOLERANCE) and might_fit(
                replace(fewer, volume_mw=0.0)
            ):
                stack = solving.largest_stack(fewer, probing, effort)
                if stack and stack.volume_mw > best.stack.volume_mw * (1 + TOLERANCE):
                    best = Stacking(replace(fewer, volume_mw=stack.volume_mw), stack, None)
    best = replace(best, problem=replace(best.problem, bids=bids))
    if not best.stack.members:
        return best
    best.problem.recheck(best.stack)
    attempt = solve_problem(best.problem, rules, effort)
    if attempt.stack and best.problem.cost(attempt.stack) <= best.cost:
        best = replace(best, stack=attempt.stack)
    return replace(best, bound=attempt.bound if math.isfinite(attempt.bound) else None)
