"""Block clearing: choose the engine and the number of blocks; fall back if supply is short."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .problem import TOLERANCE, Attempt, Effort, Problem, Stack, weight_for
from .rules import Rules
from .shortage import cause_of, fewer_blocks, might_fit, try_smaller_blocks

LAST_RESORT_BINARIES = 600
LAST_RESORT_NODES = 500


@dataclass(frozen=True)
class Stacking:
    """A rechecked stack, the problem that it solves, a bound on cost, and why it is short."""

    problem: Problem
    stack: Stack
    bound: float | None
    cause: str = ""

    @property
    def cost(self) -> float:
        return self.problem.cost(self.stack)


def stack_blocks(problems: list[Problem], rules: Rules, effort: Effort) -> Stacking:
    """The cheapest stack for any of the problems; failing that, the largest one."""
    if rules.solver or rules.method == "minlp":
        from .models.solving import solver_for

        solver_for(rules)  # a missing solver is an error even if this book would not need it
    best, bound = None, math.inf
    for problem in problems:
        if best:
            floor = _cost_floor(problem)
            if floor >= best.cost * (1 - effort.gap) or effort.out_of_time():
                bound = min(bound, floor)
                continue
        attempt = _solve(problem, rules, effort)
        bound = min(bound, attempt.bound)
        if attempt.stack and (not best or problem.cost(attempt.stack) < best.cost * (1 - 1e-9)):
            best = Stacking(problem, attempt.stack, None)
    if best:
        return replace(best, bound=bound)
    if bound == math.inf:
        cause = cause_of(problems[-1])
        if len(problems) == rules.max_blocks > 1:
            cause += f" (1 to max_blocks = {rules.max_blocks} blocks were tried)"
    else:
        limit = "time" if effort.hit_time_limit else "work"
        cause = f"the search reached its {limit} limit without a solution, though one may exist"
    return replace(_most_securable(problems, rules, effort), cause=cause)


def _solve(problem: Problem, rules: Rules, effort: Effort) -> Attempt:
    if not might_fit(problem):
        return Attempt(None, math.inf)
    default = rules.engine == "auto" and rules.solver is None and rules.method != "minlp"
    alike = len(problem.weight) == 1
    if default and alike and problem.equal_blocks:
        attempt = _by_patterns(problem, rules, effort)
    else:
        from .models import solving
        from .patterns import engine

        start = None
        if alike and (default or rules.method == "minlp"):
            # Equal blocks held to Ψ are a solution of each wider problem, and a quick one.
            size = max(problem.min_block, problem.volume_mw / problem.blocks)
            start = engine.solve(replace(problem, min_block=size, shared=False), effort).stack
        attempt = solving.solve(problem, rules, effort, start)
    if attempt.stack:
        problem.recheck(attempt.stack)
    return attempt


def _by_patterns(problem: Problem, rules: Rules, effort: Effort) -> Attempt:
    from .patterns import engine

    attempt = engine.solve(problem, effort)
    stack, bound = attempt.stack, attempt.bound
    if problem.shared and problem.blocks > 1 and bound < math.inf:
        # Within the gap, sharing the risk could otherwise cost more than dividing it equally.
        equal = engine.solve(replace(problem, shared=False), effort).stack
        stack = min(filter(None, (stack, equal)), key=problem.cost, default=None)
    cost = problem.cost(stack) if stack else math.inf
    settled = bound >= cost * (1 - effort.gap - 1e-8)
    if settled or np.count_nonzero(problem.places()) * problem.blocks > LAST_RESORT_BINARIES:
        return Attempt(stack, bound)
    # A few dear or indivisible offers can leave a gap that only branching on offers closes.
    from .models import solving

    last = solving.solve(problem, rules, effort, stack, LAST_RESORT_NODES)
    return Attempt(last.stack, max(bound, last.bound))


def _cost_floor(problem: Problem) -> float:
    """A bound on cost: Q MW each need a block's weight, and weight is bought cheapest first."""
    if problem.shared and not problem.equal_blocks:
        need = problem.need
    else:
        need = weight_for(problem.risk / problem.blocks)
    weight = problem.weight.max(axis=0)
    weight = weight if problem.shared else np.minimum(weight, max(need, TOLERANCE))
    volume = problem.places() * problem.min_block if problem.equal_blocks else problem.volume
    order = np.argsort(problem.price / weight)
    weights, costs = np.cumsum((weight * volume)[order]), np.cumsum((problem.price * volume)[order])
    return float(np.interp(need * problem.volume_mw, np.r_[0, weights], np.r_[0, costs]))


def _most_securable(problems: list[Problem], rules: Rules, effort: Effort) -> Stacking:
    best = Stacking(problems[-1], Stack(), None)
    # Whether blocks fit does not depend on prices, and rminlp has the solutions of minlp.
    probing = replace(rules, method="rminlp") if rules.method == "minlp" else rules

    def fits(trial: Problem) -> bool:
        nonlocal best
        if best.stack.members and any_solution.out_of_time():
            return False
        free = replace(trial, price=0 * trial.price, indivisible=np.zeros_like(trial.indivisible))
        if stack := _solve(free, probing, any_solution).stack:
            best = Stacking(trial, stack, None)
        return stack is not None

    any_solution = Effort(gap=0.5, deadline=effort.deadline)
    for problem in reversed(problems):
        if problem.equal_blocks:
            try_smaller_blocks(problem, rules.min_block or 0.0, best.stack.volume_mw, fits)
            continue
        from .models import solving

        for blocks in range(problem.blocks, 0, -1):
            fewer = fewer_blocks(problem, blocks)
            if fewer.volume_mw > best.stack.volume_mw * (1 + TOLERANCE) and might_fit(
                replace(fewer, volume_mw=0.0)
            ):
                stack = solving.largest_stack(fewer, probing, effort)
                if stack and stack.volume_mw > best.stack.volume_mw * (1 + TOLERANCE):
                    best = Stacking(replace(fewer, volume_mw=stack.volume_mw), stack, None)
    effort.hit_time_limit |= any_solution.hit_time_limit
    if not best.stack.members:
        return best
    best.problem.recheck(best.stack)
    attempt = _solve(best.problem, rules, effort)
    if attempt.stack and best.problem.cost(attempt.stack) <= best.cost:
        best = replace(best, stack=attempt.stack)
    return replace(best, bound=attempt.bound if math.isfinite(attempt.bound) else None)
