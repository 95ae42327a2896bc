"""What other rules would have saved in Germany's mFRR auctions, with the real bids held fixed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...agents.products import DIRECTIONS
from ...arrays import Floats
from ...inputs import InputError
from ...simulator.audit import Estimate
from ...simulator.audit.intervals import share_interval
from ...simulator.imbalance.coverage import SIGNS
from ...simulator.sizing.settings import SIZING
from ..study.jackknife import Jackknife
from .auctions import STEP_HOURS, auctions_of
from .buying import Rule, at_equal_risk, demand_curve, dynamic, lost_load_price, same_volume
from .renewables import Admission, Assumptions, plants_in
from .risk import ALL, SIMILAR, Market, judged

PRICE_CAP = 100.0
"""Assumption: the dearest bid that a capped rule buys, per MW and hour."""
DEAREST_DAYS = 5
_MAIN = "a demand curve"
# A rule's name, the rule, the judge that it goes by, those that check it, and its price cap.
_RULES: tuple[tuple[str, Rule, str, tuple[str, ...], float], ...] = (
    ("one volume for all hours", same_volume, ALL, (SIMILAR, ALL), np.inf),
    ("dynamic sizing", dynamic, SIMILAR, (SIMILAR,), np.inf),
    (f"dynamic sizing, at prices up to {PRICE_CAP:g}", dynamic, SIMILAR, (SIMILAR,), PRICE_CAP),
    (f"{_MAIN} on {SIMILAR}", demand_curve, SIMILAR, (SIMILAR,), np.inf),
    (f"{_MAIN} on {ALL}", demand_curve, ALL, (ALL,), np.inf),
    (_MAIN, demand_curve, ALL, (SIMILAR, ALL), np.inf),
)  # fmt: skip
_USUAL = Assumptions()
VARIED = {
    "as assumed": _USUAL,
    "0.5 % of the plants": replace(_USUAL, share=0.005),
    "10 % of the plants": replace(_USUAL, share=0.1),
    "a price of 0": replace(_USUAL, price=0.0),
    "a price of 5": replace(_USUAL, price=5.0),
    "no cost of holding energy back": replace(_USUAL, free=True),
    "listed bids that never fail": replace(_USUAL, availability=1.0),
    "listed bids there 95 % of the time": replace(_USUAL, availability=0.95),
}


@dataclass(frozen=True)
class Saving:
    """In M€, in percent of the cost before, and in M€ again without the `DEAREST_DAYS`."""

    total: float
    percent: Estimate
    on_usual_days: float

    def __str__(self) -> str:
        return (
            f"saves {self.total:.2f} M€, or {self.percent} %, and {self.on_usual_days:.2f} M€ "
            f"outside the {DEAREST_DAYS} dearest days"
        )


@dataclass(frozen=True)
class Answer:
    """What a `rule` would have cost in M€, and saved, in one direction and `case`."""

    direction: str
    rule: str
    case: str
    cost: float
    saving: Saving
    detail: str


def answers(bids: pd.DataFrame, system: pd.DataFrame) -> Iterator[Answer]:
    """Savings are against a plain merit order for the MW that were really awarded."""
    for direction in DIRECTIONS:
        auctions = auctions_of(bids, system, direction)
        known = system["imbalance_mw"].iloc[: auctions[0].gate].count() if auctions else 0
        if known * STEP_HOURS < 24 * SIZING.warm_up_days:
            raise InputError(
                f"the system's record must cover the German {direction} bids, and start more than "
                f"{SIZING.warm_up_days} days before them"
            )
        market = judged(auctions, system, direction)
        yield _bought(market, market.awarded_mw, "as it was", "")
        volumes = {}
        for name, mw, setting in _sized(market):
            volumes[name] = mw
            yield _bought(market, mw, name, "", setting)
        yield from _admitted(market, system, volumes[_MAIN])
        if len((calmer := _without_failures(system, direction))[1]):
            case = f"judged without the {len(calmer[1])} days on which the reserve ran out"
            market = judged(auctions, calmer[0], direction)
            yield _bought(market, market.awarded_mw, "as it was", case)
            for name, mw, setting in _sized(market):
                yield _bought(market, mw, name, case, setting)


def _sized(market: Market) -> Iterator[tuple[str, Floats, str]]:
    for name, rule, judge, checks, cap in _RULES:
        mw, caution = at_equal_risk(market, rule, judge, checks, cap)
        setting = f"lost load at {lost_load_price(caution):,.0f} €/MWh" * (rule is demand_curve)
        yield name, mw, "it cannot reach the real risk" if caution == 1 else setting


def _without_failures(system: pd.DataFrame, direction: str) -> tuple[pd.DataFrame, pd.Index]:
    """The record without the days on which the imbalance exceeded the reserve, and those days."""
    held = system[f"afrr_{direction}_bought_mw"] + system[f"mfrr_{direction}_bought_mw"]
    days = pd.DatetimeIndex(system.index).normalize()
    failed = days[SIGNS[DIRECTIONS.index(direction)] * system["imbalance_mw"] > held].unique()
    return system.assign(imbalance_mw=system["imbalance_mw"].mask(days.isin(failed))), failed


def _saving(market: Market, before: Floats, after: Floats) -> Saving:
    """The interval allows for the spread from day to day, and for no doubt about the rule."""
    days = pd.DataFrame({"before": before, "after": after})
    days = days.groupby([auction.day for auction in market.auctions]).sum()
    jackknife = Jackknife(1, len(days))
    with np.errstate(divide="ignore", invalid="ignore"):
        # On this scale no end of the interval saves more than all.
        logs = np.log(jackknife.weights() @ days["after"] / (jackknife.weights() @ days["before"]))
    percent = -100 * np.expm1([logs[0], *jackknife.interval(logs)[::-1]])
    saved = (days["before"] - days["after"]) / 1e6
    usual = saved.drop(days["before"].nlargest(DEAREST_DAYS).index)
    return Saving(float(saved.sum()), Estimate(*percent.tolist()), float(usual.sum()))


def _bought(market: Market, mw: Floats, rule: str, case: str, setting: str = "") -> Answer:
    costs, real = market.costs(mw), market.awarded_mw
    risks = ", ".join(
        f"{(own := market.risk(mw, judge)[0]):.1e} by {judge} "
        f"({own / market.risk(real, judge)[0]:.2f} × the real)"
        for judge in (SIMILAR, ALL)
    )
    parts = (
        f"{mw.mean():,.0f} MW on average, and {mw.min():,.0f} at the least",
        f"risk {risks}",
        f"{market.uncovered(mw)} quarter-hours uncovered",
        setting,
    )
    saving, detail = _saving(market, market.costs(real), costs), "; ".join(filter(None, parts))
    return Answer(market.direction, rule, case, float(costs.sum() / 1e6), saving, detail)


def _admitted(market: Market, system: pd.DataFrame, on_curve: Floats) -> Iterator[Answer]:
    """These savings are against the same MW without wind and solar."""
    plants = plants_in(market, system)
    held = pd.Series(plants.realized >= plants.admitted_mw).groupby(
        [a.day for a in market.auctions]
    )
    record = f"their 90 % offers held in a share of {share_interval(held.sum(), held.size())}"
    cases = [(name, market.awarded_mw, assumed) for name, assumed in VARIED.items()]
    for case, mw, assumed in (*cases, (f"on top of {_MAIN}", on_curve, _USUAL)):
        admission, before = Admission(market, mw, plants, assumed), market.costs(mw)
        plain = admission.at_90()
        purchases = {"at 90 %": plain}
        if round(plain.risk, 3) > 1:
            purchases["at 90 %, with a margin"] = admission.at_90_with_margin()
        purchases["by reliability"] = admission.by_reliability()
        for rule, bought in purchases.items():
            detail = f"{bought.plants_mw.mean():,.0f} MW on average; {bought.risk:.3f} × the risk"
            detail += f"; {record}" * (bought is plain and case == "as assumed")
            cost, saving = float(bought.costs.sum() / 1e6), _saving(market, before, bought.costs)
            yield Answer(market.direction, f"wind and solar {rule}", case, cost, saving, detail)
