"""Settle awards that were made already, under any built-in rule.

The offers of a fixed strategy do not depend on the charges, so one run serves every rule.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...inputs import InputError
from ..scenario.oversight import RULE_KEYS, Penalty
from .allowance import Allowance
from .evidence import Evidence
from .penalties import built_in_rule
from .score import Score
from .window import Window

if TYPE_CHECKING:
    from ..results.results import Results


def replay(offers: pd.DataFrame, penalty: Penalty, hours: float) -> pd.DataFrame:
    """The ledger's `time`, `provider`, `penalty` and `reason`, for each day with an award.

    `offers` has the offers table's `time`, `provider`, `reliability`, `awarded`, `payment`,
    `available` and `delivered`, for periods of `hours`. It may have `sampled_availability`,
    `market_price`, and the audit's `flagged` at the end of the day.
    """
    if (rule := built_in_rule(penalty)) is None:
        raise InputError(f"{penalty.rule} needs a run of its own; choose {', '.join(RULE_KEYS)}")
    offers = offers[offers["awarded"] > 0]
    dates = offers["time"].dt.tz_localize(None).dt.normalize()
    days = (dates - dates.min()).dt.days.to_numpy() if len(offers) else np.zeros(0, int)
    who, index_of_names = pd.factorize(offers["provider"], sort=True)
    names, order = index_of_names.tolist(), np.lexsort((who, days))
    offers, days, who = offers.iloc[order], days[order], who[order]

    def column(name: str, missing: float = np.nan) -> np.ndarray:
        return offers[name].to_numpy(float) if name in offers else np.full(len(offers), missing)

    stated, awarded = column("reliability"), column("awarded")
    mwh, undelivered = awarded * hours, (awarded - column("delivered")) * hours
    price, market_price = column("payment") / mwh, column("market_price")
    available, sampled = column("available") > 0, column("sampled_availability")
    flagged = column("flagged", 0) > 0
    counted = np.minimum(stated, penalty.highest_claim)
    seen = sampled if penalty.evidence == "sampled" else available

    window, ledger = Window(penalty.window_days, len(names)), []
    count = days.max(initial=-1) + 1
    starts = days.searchsorted(np.arange(count + 1)).tolist()
    for day, date in enumerate(pd.date_range(dates.min(), periods=count) if count else ()):
        first, last = starts[day : day + 2]
        today = slice(first, last)
        window.add_day(who[today], awarded[today], counted[today], seen[today])
        while first < last:
            index = who.item(first)
            own = slice(first, first + who[first:last].searchsorted(index, "right"))
            evidence = Evidence(
                names[index], date, stated[own], price[own], mwh[own], undelivered[own],
                available[own], sampled[own], window.stated.item(index),
                window.observed.item(index), flagged.item(first), market_price[own],
            )  # fmt: skip
            ledger.append((date, names[index], *rule.charge(evidence)))
            first = own.stop
    return pd.DataFrame(ledger, columns=["time", "provider", "penalty", "reason"])


def awards_of(results: Results) -> tuple[pd.DataFrame, float]:
    """What `replay` needs of a run: its awarded offers, and the hours of a period."""
    offers = results.offers[results.offers["awarded"] > 0]
    ledger = results.settlement
    flags = ledger[["provider", "flagged"]].assign(date=ledger["time"].dt.date)
    offers = offers.assign(date=offers["time"].dt.date).merge(flags, on=["date", "provider"])
    # Like its payment, a symmetric product's price is split between the directions.
    periods, lot = results.periods, ["time", "product", "direction"]
    price = periods["price"] / periods.groupby(lot[:2])["direction"].transform("size")
    offers = offers.merge(periods[lot].assign(market_price=price), on=lot)
    return offers, results.record["scenario"]["market"]["period_minutes"] / 60


def _totals(amounts: pd.Series[float], whose: pd.Series[str], results: Results) -> pd.Series[float]:
    totals = amounts.groupby(whose).sum()
    return totals.reindex(results.settlement["provider"].unique(), fill_value=0.0).astype(float)


def resettle(results: Results, penalty: Penalty) -> pd.Series[float]:
    """What each provider of a run would have paid in all under `penalty`, for the same awards."""
    offers, hours = awards_of(results)
    ledger = replay(offers, penalty, hours)
    return _totals(ledger["penalty"], ledger["provider"], results)


def expected_penalties(results: Results) -> pd.Series[float] | None:
    """Each provider's penalties by its sampled availability, if the run's rule can read that."""
    settings = results.record["scenario"]["penalty"]
    readable = settings["rule"] == "none" or "evidence" in RULE_KEYS.get(settings["rule"], ())
    if not readable or "penalty" in results.record["objects"]:
        return None
    return resettle(results, Penalty.model_validate(settings | {"evidence": "sampled"}))


def bad_luck(results: Results) -> pd.Series[float] | None:
    """The fees for each provider's realized failures, less those for its sampled ones.

    If the samples are right its mean is 0, so penalties less this have the mean of the realized
    penalties, with all that credit and refunds do to them. Yet the rare large fee cancels out: what
    is left differs from the sampled fees by at most the allowance. None where no such fee is due.
    """
    settings = results.record["scenario"]["penalty"]
    built_in = settings["rule"] in RULE_KEYS and "penalty" not in results.record["objects"]
    rule = built_in_rule(Penalty.model_validate(settings)) if built_in else None
    if settings["evidence"] == "sampled" or not isinstance(rule, Allowance | Score):
        return None
    offers, hours = awards_of(results)
    mwh, stated = offers["awarded"] * hours, offers["reliability"].to_numpy()
    price = (offers["payment"] / mwh).to_numpy()
    if isinstance(rule, Allowance):
        fee = rule.fee(price, stated, offers["market_price"].to_numpy())
    else:
        fee = rule.fee(price, stated)
    surprise = offers["sampled_availability"] - offers["available"]
    return _totals(surprise * mwh * fee, offers["provider"], results)
