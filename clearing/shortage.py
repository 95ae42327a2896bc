"""Too little supply: the most that blocks can secure at Φ, and why it is not more."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .offers import Floats
from .problem import TOLERANCE, Problem, weight_for


def fewer_blocks(problem: Problem, blocks: int) -> Problem:
    """The first `blocks` blocks, which then have all of the risk to themselves."""
    volume = problem.volume_mw * blocks / problem.blocks
    return replace(problem, blocks=blocks, volume_mw=volume, weight=problem.weight[:blocks])


def might_fit(problem: Problem) -> bool:
    """A quick test that every solvable problem passes: the weight on offer covers the need."""
    need = weight_for(problem.risk / problem.blocks)
    weight = problem.weight.max(axis=0)
    places = problem.places()
    strongest = np.zeros(problem.group.max(initial=0) + 1)
    np.maximum.at(strongest, problem.group, weight * (places > 0))
    # Even when blocks share the risk, equal parts of it take the least weight in all.
    counted = weight if problem.shared else np.minimum(weight, need)
    slack = 1 + TOLERANCE
    return bool(
        strongest.sum() * slack >= need and counted @ places * slack >= need * problem.blocks
    )


def largest_equal_blocks(
    problem: Problem, smallest: float, secured: float, fits: Callable[[Problem], bool]
) -> Problem | None:
    """The most volume above `secured` in at most as many equal blocks, none larger than asked.

    What fits changes only at sizes that divide an offer's volume, so bisect over those.
    """
    best = None
    for blocks in range(problem.blocks, 0, -1):
        floor = max(secured * (1 + TOLERANCE) / blocks, smallest * (1 - TOLERANCE))
        if floor > problem.min_block:
            break
        fewer = fewer_blocks(problem, blocks)
        sizes = _sizes(problem, blocks, floor)
        low, high = 0, len(sizes) - (blocks == problem.blocks)
        probe = 0  # most counts fail at their smallest size that would help
        while low < high:
            size = float(sizes[probe])
            trial = replace(fewer, min_block=size, volume_mw=size * blocks)
            if might_fit(trial) and fits(trial):
                best, secured, low = trial, trial.volume_mw, probe + 1
            else:
                high = probe
            probe = (low + high) // 2
    return best


def _sizes(problem: Problem, blocks: int, floor: float) -> Floats:
    volumes = np.unique(problem.volume)
    most = blocks if not floor else min(blocks, int(volumes.max(initial=0) / floor))
    sizes = np.divide.outer(volumes, np.arange(1, most + 1))
    inside = sizes[(sizes >= floor) & (sizes < problem.min_block * (1 - TOLERANCE))]
    return np.unique(np.append(inside, problem.min_block))


def cause_of(problem: Problem) -> str:
    """Why a problem that is proven to have no solution has none."""
    if not len(problem.volume):
        return "no offer has both volume and a reliability that this method counts"
    offered = math.fsum(problem.volume.tolist())
    if offered < problem.volume_mw:
        return f"only {offered:g} MW are offered at a reliability that this method counts"
    target = f"{math.exp(-problem.risk / problem.blocks):.10g}"
    if not might_fit(replace(problem, min_block=0.0)):
        return f"even with all the offers that may stand side by side, a block is below {target}"
    blocks = "1 block" if problem.blocks == 1 else f"{problem.blocks} blocks"
    cause = f"the offers have too little volume to back up {blocks} to {target}"
    if small := int((problem.places() == 0).sum()):
        cause += (
            f"; {small} of {len(problem.volume)} are smaller than a block of "
            f"{problem.min_block:g} MW, so smaller blocks or the pooled method may help"
        )
    return cause
