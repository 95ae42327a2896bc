"""A confidence bound on the shortfall probability, for a matrix that has no factor form."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaincinv, ndtri

from ..offers import Floats
from .tranches import Tranches

CONFIDENCE = 0.999
BATCH = 8192
MAX_BATCHES = 32
WANTED_EXCESS = 0.15
UNSHIFTED = 0.25


def shortfall_bound(tranches: Tranches, awarded: Floats, need_mw: float, matrix: Floats) -> float:
    """An upper bound on P(delivered < need_mw), by importance sampling with a fixed seed.

    Most draws are shifted toward the shortfalls that a pilot finds. The bound is the gamma interval
    for a weighted count, allowing for one more shortfall as heavy as the heaviest seen.
    """
    providers = tranches.provider[tranches.first[:-1]]
    values, vectors = np.linalg.eigh(matrix[np.ix_(providers, providers)])
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    owner = np.repeat(np.arange(len(providers)), np.diff(tranches.first))
    threshold = ndtri(tranches.reliability)
    rng = np.random.default_rng(0)

    def draw(shift: Floats) -> tuple[Floats, Floats, Floats]:
        noise = rng.standard_normal((BATCH, len(providers)))
        noise[int(UNSHIFTED * BATCH) :] += shift
        delivered = ((noise @ root)[:, owner] <= threshold) @ awarded
        ratio = np.exp(np.minimum(noise @ shift - shift @ shift / 2, 700))
        return noise, delivered, 1 / (UNSHIFTED + (1 - UNSHIFTED) * ratio)

    # The pilot moves along the direction in which the expected delivery falls fastest.
    direction = root @ np.bincount(owner, awarded * np.exp(-(threshold**2) / 8))
    direction /= max(float(np.linalg.norm(direction)), 1e-300)
    distance = 0.0
    for _ in range(3):
        noise, delivered, weight = draw(distance * direction)
        worst = delivered < max(need_mw, np.quantile(delivered, 0.01) + 1e-9 * need_mw)
        distance = float(np.average(noise[worst] @ direction, weights=weight[worst] + 1e-300))
        if (delivered < need_mw).mean() > 0.01:
            break

    total = squares = heaviest = 0.0
    for batch in range(1, MAX_BATCHES + 1):
        _, delivered, weight = draw(distance * direction)
        short = weight[delivered < need_mw]
        total, squares = total + short.sum(), squares + short @ short
        heaviest = max(heaviest, short.max(initial=0.0))
        extra = heaviest or 1 / UNSHIFTED
        scale = (squares + extra**2) / (total + extra)
        bound = scale * gammaincinv((total + extra) / scale, CONFIDENCE)
        if batch >= 4 and bound < (1 + WANTED_EXCESS) * total:
            break
    return min(float(bound) / (batch * BATCH), 1.0)
