"""What a guard against correlation costs, and who pays for it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from .market import clear
from .outcome import Outcome
from .rules import Rules


@dataclass(frozen=True)
class Fairness:
    """A clearing beside the unrestricted `milp` clearing of the same offers.

    `extra_cost` is None if the two secure different volumes, since their costs do not compare.
    `displaced` and `favoured` are the MW that offers lost and won.
    """

    unrestricted_cost: float
    extra_cost: float | None
    displaced: dict[str, float]
    favoured: dict[str, float]


def fairness(outcome: Outcome, rules: Rules) -> Fairness:
    """Compare an outcome of `source` or `correlated`, cleared under `rules`, with plain `milp`."""
    plain = replace(rules, method="milp", tighten=False, dependence=None)
    free = clear(outcome.book, outcome.requirement, plain)
    comparable = math.isclose(free.secured_mw, outcome.secured_mw, rel_tol=1e-9)
    if comparable and outcome.cost <= free.cost * (1 + 1e-9):
        # The restricted awards solve the unrestricted problem too, so they displace nobody.
        return Fairness(outcome.cost, 0.0, {}, {})
    change = sorted(
        zip(outcome.book.offers, (outcome.awarded - free.awarded).tolist(), strict=True)
    )
    noise = 1e-9 * outcome.requirement.volume_mw
    return Fairness(
        unrestricted_cost=free.cost,
        extra_cost=outcome.cost - free.cost if comparable else None,
        displaced={offer: -mw for offer, mw in change if mw < -noise},
        favoured={offer: mw for offer, mw in change if mw > noise},
    )
