"""The cheapest tilted pool that secures the required volume: a search over μ within one over θ."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..effort import Effort
from .crossing import Goal, crossing, deviations_to_spare
from .lattice import Supply, rough_quantile
from .settings import SEARCH
from .tilt import tilt

MU_RANGE = 12  # ln μ beyond the highest price, at which all that is of use has been bought


class Need(NamedTuple):
    """Awards pass the check if their `shortfall` probability at `volume_mw` is `allowed`."""

    volume_mw: float
    allowed: float
    shortfall: Callable[[Floats], float]


class Shape(NamedTuple):
    """Awards off any lattice. μ is near the cost of securing one more MW."""

    theta: float
    mu: float
    awarded: Floats
    cost: float = math.inf


def best_shape(supply: Supply, need: Need, effort: Effort) -> Shape | None:
    """Walk θ downhill in cost. None if no tilted pool secures the volume."""
    volume_mw, allowed = need.volume_mw, need.allowed
    # Start at the price that buys Q twice over in quarters, and at Chernoff's θ for a spare of Q/2.
    order = np.argsort(supply.price)
    enough = np.minimum(supply.volume[order], volume_mw / 4).cumsum().searchsorted(2 * volume_mw)
    mu = 1.25 * supply.price[order[min(int(enough), len(order) - 1)]]
    theta = 2 * max(-math.log(allowed), 1.0) / volume_mw
    best = start = _fit_mu(supply, Shape(theta, mu, np.zeros(len(order))), need, effort)
    for step in (1 / SEARCH.theta_step, SEARCH.theta_step):
        for walked in range(1, SEARCH.theta_steps):
            if effort.out_of_time():
                break
            shape = _fit_mu(supply, best._replace(theta=theta * step**walked), need, effort)
            if shape.cost < best.cost * (1 - SEARCH.same_cost):
                best = shape
            elif best.cost < math.inf or walked > SEARCH.theta_steps / 4:
                break
        if best is not start:
            break
    return best if best.cost < math.inf else None


def off_lattice(supply: Supply, shape: Shape, need: Need, effort: Effort) -> Floats | None:
    """A blend of the shapes for a little more and less volume that just passes the check."""
    spacing = 4 * SEARCH.shape_tolerance  # in ln MW, so that a larger shape does secure more

    @cache
    def fitted(place: int) -> Floats:
        scaled = need._replace(volume_mw=need.volume_mw * math.exp(place * spacing))
        return (_fit_mu(supply, shape, scaled, effort) if place else shape).awarded

    def blend(at: float) -> Floats:
        place, share = math.floor(at / spacing), at / spacing % 1
        added = share * (fitted(place + 1) - fitted(place)) if share else 0.0
        return supply.bids.rounded_up(fitted(place) + added)

    def spare(at: float) -> float:
        return deviations_to_spare(need.shortfall(blend(at)), need.allowed)

    slope = shape.theta * need.volume_mw / 3  # about the standard deviations in Q
    goal = Goal(slope, SEARCH.check_tolerance, SEARCH.same_cost)
    _, holds = crossing(spare, 0.0, (-1, 2), goal, effort)
    return None if holds is None else blend(holds.at)


def _fit_mu(supply: Supply, guess: Shape, need: Need, effort: Effort) -> Shape:
    """The μ at which the guess's θ secures the volume as a rough convolution has it.

    The cost is infinite if there is none.
    """
    tolerance = SEARCH.shape_tolerance
    tried: dict[float, Floats] = {}

    def spare(awarded: Floats) -> float:
        return rough_quantile(supply, awarded, need.allowed) / need.volume_mw - 1 + tolerance

    def at_log_mu(at: float) -> float:
        latest = next(reversed(tried.values()), guess.awarded)
        tried[at] = tilt(supply, guess.theta, math.exp(at), latest)
        return spare(tried[at])

    limits = math.log(supply.price.min()), math.log(supply.price.max()) + MU_RANGE
    goal = Goal(2.0, 2 * tolerance, tolerance)
    fails, holds = crossing(at_log_mu, math.log(guess.mu), limits, goal, effort)
    if holds is None:
        return guess._replace(awarded=tried[limits[1]], cost=math.inf)
    mu, awarded, beyond = math.exp(holds.at), tried[holds.at], holds.spare - tolerance
    if fails and beyond > tolerance:
        # Offers of one price and a high reliability enter all at once: take a part of them.
        fewer, rise = tried[fails.at], holds.spare - fails.spare
        added, part = awarded - fewer, Goal(rise, goal.close, tolerance / rise)
        start = (tolerance - fails.spare) / rise
        _, enough = crossing(lambda x: spare(fewer + x * added), start, (0, 1), part, effort)
        if enough:
            awarded, beyond = fewer + enough.at * added, enough.spare - tolerance
    # Costed as if it secured just the volume. In scarcity μ is no guide to that, hence the cap.
    cost = float(supply.price @ awarded)
    elasticity = min(mu * need.volume_mw / cost, 3.0)
    return Shape(guess.theta, mu, awarded, cost / (1 + min(beyond, tolerance)) ** elasticity)
