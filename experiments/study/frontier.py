"""What each variant costs at one and the same shortfall, and what the first saves on the others.

A variant's frontier joins those of its settings that no other beats on both cost and shortfall.
Between two neighbours, cost is taken as linear in the logarithm of the shortfall. Nothing is
extrapolated: a variant that is never reliable enough has no cost, and one that is always more
reliable counts with its cheapest setting.

The shortfall is the share of periods that lack some of the requirement. Where the imbalance is
known, the same is done for the share of periods in which that was not covered, and for those MWh.
A requirement that is sized for a cover is only a means to it, so its shortfall is not compared.

Intervals come from a jackknife that leaves the same day or replication out of all settings, and
finds the frontiers and the best rival anew each time. It covers the luck of those days, and not the
error of the model behind the samples.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...agents.products import DIRECTIONS
from ...arrays import Floats
from .jackknife import Jackknife
from .measures import BASES, SYSTEM_COSTS, measure_of, scopes
from .store import Record

COLUMNS = (
    "measure", "scope", "basis", "shortfall", "variant", "cost", "rival", "rival_cost", "best",
    "saving", "low", "high", "matched", "settings", "rival_settings", "backstop_share",
    "rival_backstop_share",
)  # fmt: skip
# A realized shortfall is compared only where at least this many periods would fall short.
FEWEST_SHORT = 10
# A shortfall that was never seen has no logarithm, and counts as this part of one trial.
_UNSEEN = 0.5
TIME, ENERGY = "uncovered time", "uncovered energy"
COVERAGE_BASES = {
    f"{basis} {kind}": f"{basis}_uncovered{unit}"
    for basis in reversed(BASES)
    for kind, unit in ((TIME, ""), (ENERGY, "_mwh"))
}
"""The further bases of a comparison, each with the measure that it holds equal."""


class _Shortfalls(NamedTuple):
    """By row of the jackknife and by setting, and the least level that the runs can measure."""

    values: Floats
    least: float


class _Swept(NamedTuple):
    """The last axis of each array is the settings, and `owner` has the variant of each."""

    owner: Any
    names: Any
    shortfall: Floats
    cost: Floats
    backstop_cost: Floats

    def behind(self, variant: str, target: float) -> tuple[str, float]:
        """The settings that a cost lies between, and the share of it that is for the backstop."""
        own = np.flatnonzero(self.owner == variant)
        best = own[efficient(self.shortfall[0, own], self.cost[0, own])]
        logs = np.log(self.shortfall[0, best])
        place = np.interp(math.log(target * (1 + 1e-12)), logs, range(len(best)), left=math.nan)
        if math.isnan(place):
            return "", math.nan
        weight = np.maximum(1 - np.abs(np.arange(len(best)) - place), 0)
        cost = weight @ self.cost[0, best]
        share = weight @ self.backstop_cost[best] / cost if cost > 0 else 0.0
        return " and ".join(self.names[best[weight > 1e-9]]), float(share)


def efficient(shortfall: Floats, cost: Floats) -> list[int]:
    """The settings on the frontier, from the most reliable to the cheapest."""
    order = np.lexsort((cost, shortfall))
    before = np.minimum.accumulate(np.append(np.inf, cost[order]))[:-1]
    return list(order[cost[order] < before].tolist())


def cost_at(targets: Floats, shortfall: Floats, cost: Floats) -> Floats:
    """The frontier's cost at each target; infinite where no setting is reliable enough."""
    best = efficient(shortfall, cost)
    places = np.log(targets * (1 + 1e-12))
    return np.asarray(np.interp(places, np.log(shortfall[best]), cost[best], left=np.inf))


def savings(
    settings: Mapping[str, Sequence[Sequence[Record]]],
    targets: Sequence[float],
    coverage_targets: Mapping[str, Sequence[float]] | None = None,
) -> Iterator[dict[str, Any]]:
    """The first variant against each other one. Each setting has the same replications.

    `coverage_targets` are levels for `TIME` and `ENERGY`. Without any, three are chosen.
    """
    records = [own for variant in settings.values() for own in variant]
    owner = np.repeat(list(settings), [len(own) for own in settings.values()])
    first = records[0][0]
    names = np.array([own[0].get("setting", "") for own in records])
    jackknife = Jackknife(len(records[0]), len(first["daily"]["cost"]))
    weights = jackknife.weights()
    shared = set.intersection(*(set(record["daily"]) for own in records for record in own))

    def totals(name: str) -> Floats:
        """A row for each of the jackknife's, and a column per setting."""
        days = np.array([[record["daily"][name] for record in own] for own in records])
        return np.asarray(weights @ days.reshape(len(records), -1).T / len(records[0]))

    sized = {d for d in DIRECTIONS if f"{d}.allowed_uncovered" in first.get("measures", ())}
    for scope in scopes(shared):
        promised = () if (scope in sized if scope else sized) else BASES
        costs = (measure_of(scope, "cost"), *(() if scope else SYSTEM_COSTS))
        for basis in (*promised, *COVERAGE_BASES):
            if measure_of(scope, COVERAGE_BASES.get(basis, "periods_needed")) not in shared:
                continue
            sampled = basis.startswith("sampled")
            trials = np.array([len(own) * (own[0]["draws"] if sampled else 1) for own in records])
            shortfall, least = _shortfalls(totals, scope, basis, trials)
            given = targets if basis in BASES else (coverage_targets or {}).get(kind_of(basis))
            for measure in (each for each in costs if each in shared):
                cost = totals(measure)
                wanted = given or _levels_in_reach(owner, shortfall[0], cost[0], least)
                if len(levels := np.array([each for each in wanted if each >= least])):
                    part = measure_of(scope, "backstop_cost")
                    included = part in shared and measure != SYSTEM_COSTS[0]
                    backstop = totals(part)[0] if included else 0 * cost[0]
                    swept = _Swept(owner, names, shortfall, cost, backstop)
                    for row in _compared(swept, levels, jackknife):
                        yield {"measure": measure, "scope": scope, "basis": basis} | row


def kind_of(basis: str) -> str:
    """`TIME` or `ENERGY` for a basis of coverage, and empty for the shortfall of a requirement."""
    return basis.partition(" ")[2]


def _shortfalls(
    totals: Callable[[str], Floats], scope: str, basis: str, trials: Floats
) -> _Shortfalls:
    """`trials` has each setting's outcomes per period."""
    outcomes = basis.partition(" ")[0]
    if basis in BASES:
        periods = np.maximum(totals(measure_of(scope, "periods_needed")), 1)
        values, one = totals(measure_of(scope, f"{basis}_short_periods")) / periods, 1 / periods
    else:
        periods = totals(measure_of(scope, "coverage_periods"))
        values, one = totals(measure_of(scope, f"{outcomes}_uncovered")), 1 / periods
    if kind_of(basis) == ENERGY:  # one uncovered period then counts with their mean MWh
        count, values = (
            (values * periods)[0].sum(),
            totals(measure_of(scope, COVERAGE_BASES[basis])),
        )
        one = np.full(values.shape, values[0].sum() / count if count else 1.0)
    least = FEWEST_SHORT * float(np.max(one[0] / trials))
    return _Shortfalls(np.maximum(values, _UNSEEN * one / trials), least * (1 - 1e-12))


def _levels_in_reach(owner: Any, shortfall: Floats, cost: Floats, least: float) -> list[float]:
    """Round levels inside the range that the first variant's frontier shares with a rival."""
    ends = []
    for name in dict.fromkeys(owner.tolist()):
        own = shortfall[owner == name]
        ends.append(own[efficient(own, cost[owner == name])][[0, -1]])
    ours, theirs = ends[0], np.array(ends[1:])
    low, high = max(ours[0], theirs[:, 0].min(), least), min(ours[1], theirs[:, 1].max())
    if low >= high:
        return [low] if low > least else []
    levels = (float(f"{level:.2g}") for level in np.geomspace(low, high, 5)[1:-1])
    return sorted({level for level in levels if low <= level <= high}, reverse=True) or [low]


def _compared(swept: _Swept, targets: Floats, jackknife: Jackknife) -> Iterator[dict[str, Any]]:
    owner, _, shortfall, cost, _ = swept
    subject, *rivals = names = list(dict.fromkeys(owner.tolist()))
    costs, loosest = {}, {}
    for name in names:
        own = list(zip(shortfall[:, owner == name], cost[:, owner == name], strict=True))
        costs[name] = np.array([cost_at(targets, *draw) for draw in own])
        loosest[name] = own[0][0][efficient(*own[0])[-1]]
    for column, target in enumerate(targets.tolist()):
        ours, theirs = costs[subject][:, column], np.array([costs[n][:, column] for n in rivals])
        settings, backstop = swept.behind(subject, target)
        for rival, own_costs in zip(rivals, theirs, strict=True):
            rival_settings, rival_backstop = swept.behind(rival, target)
            reached = math.isfinite(own_costs[0])
            best = reached and rival == rivals[int(theirs[:, 0].argmin())]
            yield {
                "shortfall": target,
                "variant": subject,
                "cost": ours[0] if math.isfinite(ours[0]) else math.nan,
                "rival": rival,
                "rival_cost": own_costs[0] if reached else math.nan,
                "best": best,
                "matched": bool(min(loosest[subject], loosest[rival]) >= target),
                "settings": settings,
                "rival_settings": rival_settings,
                "backstop_share": backstop,
                "rival_backstop_share": rival_backstop,
            } | _saving(ours, theirs.min(axis=0) if best else own_costs, jackknife)


def _saving(ours: Floats, theirs: Floats, jackknife: Jackknife) -> dict[str, float]:
    """If one day decides whether the two can be compared at all, the interval is open."""
    known = np.isfinite(ours) & np.isfinite(theirs) & (theirs > 0)
    if not known[0]:
        return dict.fromkeys(("saving", "low", "high"), math.nan)
    shares = 1 - np.divide(ours, theirs, out=np.full_like(ours, np.nan), where=known)
    low, high = jackknife.interval(shares)
    if math.isfinite(high) and ours[0] >= 0:
        high = min(high, 1.0)  # nothing saves more than all
    return {"saving": shares[0], "low": low, "high": high}
