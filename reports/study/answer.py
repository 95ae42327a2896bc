"""What a study found, in a sentence or two, and what makes that mean less than it seems to."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ...experiments.study.frontier import ENERGY, TIME
from ...experiments.study.measures import BASES, SYSTEM_COSTS, scopes
from ...experiments.study.results import NOT_RUN, StudyResults
from ...experiments.study.tables import OWN
from ...inputs.probability import percent
from ...release import __version__
from ...simulator.audit.intervals import FEWEST_DAYS
from ...simulator.words.wording import rate
from .competition import unrest
from .words import (
    case_title,
    currency,
    estimates,
    label,
    level,
    measure_name,
    number,
    reaching,
    saving,
    shown,
)

_COUNTED = {
    "samples_refuted": "often delivered fewer MW than their samples foresaw, even if enough. Their "
    "sampled reliability may be too hopeful. Cases share their luck: other seeds tell whether it "
    "was chance",
    "periods_not_secured": "did not secure the whole requirement in every period, so cost there "
    "is for less reserve",
    "not_yet_judged": "ended before the penalty rule had a full window for every winner, so a "
    "false claim there may have cost nothing. Run more days, or shorten `penalty.window_days`",
    "periods_at_time_limit": "hit the time limit, so results there depend on the machine",
}


class Answer(NamedTuple):
    question: str
    finding: str
    detail: str = ""


def answer(results: StudyResults) -> Answer:
    if results.means.empty:
        return Answer("What did the study find?", "Nothing yet: no run has finished.")
    if found := _saving_left(results):
        return found
    if len(results.savings):
        return _saving_at_equal_coverage(results) or _saving(results)
    if best := largest_gain(results):
        return _gain(results, best)
    return _cheapest(results)


def largest_gain(results: StudyResults) -> Mapping[Any, Any] | None:
    """The case in which a followed provider gains most, by the steadiest measure that all have.

    A gain whose whole interval is above zero goes before a larger one that may be chance. So does
    an adjusted one, since expected fees cannot show what a lie gains from an account's credit.
    """
    names = ("expected_gain", "gain", "profit")
    rows = max((estimates(results, f"{OWN}.{name}", True) for name in names), key=len)
    if not results.study.per_provider or rows.empty:
        return None
    beyond_chance = pd.concat([rows, estimates(results, f"{OWN}.adjusted_gain", True)])
    beyond_chance = beyond_chance[beyond_chance["low"] > 0]
    return (
        (beyond_chance if len(beyond_chance) else rows).nlargest(1, "value").to_dict("records")[0]
    )


def promise(results: StudyResults) -> "pd.Series[str]":
    """For each case, whether every market kept its promise: kept, broken or undecided.

    A requirement that is sized for a cover promises that cover.
    """
    table = results.means.set_index(["measure", "case"]).sort_index()
    cases = results.means["case"].unique()
    kept, broken = pd.Series(True, cases), pd.Series(False, cases)
    sized = results.means.loc[results.means["measure"].str.endswith("allowed_uncovered"), "case"]
    for scope in filter(None, scopes(results.means["measure"])):
        if (name := f"{scope}.required_reliability") not in table.index:
            continue
        required = table.loc[name]["value"].reindex(cases)
        if (name := f"{scope}.allowed_uncovered") in table.index:
            allowed = table.loc[name]["value"].reindex(cases)
            uncovered = table.loc[f"{scope}.realized_uncovered"].reindex(cases)
            kept &= ~(uncovered["high"] > allowed)
            broken |= uncovered["low"] > allowed
        required = required.mask(required.index.isin(sized))
        sampled, realized = (table.loc[f"{scope}.{b}_reliability"].reindex(cases) for b in BASES)
        kept &= ~(sampled["low"] < required)
        broken |= (sampled["high"] < required) | (realized["high"] < required)
    refuted = results.means["measure"].str.endswith(".samples_refuted")
    kept[results.means.loc[refuted & (results.means["value"] > 0), "case"]] = False
    return kept.map({True: "kept", False: "undecided"}).mask(broken, "broken")


def _cheapest(results: StudyResults) -> Answer:
    costs, verdicts = estimates(results, "cost"), promise(results)
    money, kept = currency(results), costs[costs["case"].map(verdicts) == "kept"]
    count = verdicts.value_counts()
    tally = (
        f"Of {len(costs)} cases, {len(kept)} kept the promise in the sampled outcomes, "
        f"{count.get('broken', 0)} broke it and {count.get('undecided', 0)} remained undecided."
    )
    row = (kept if len(kept) else costs).nsmallest(1, "value").to_dict("records")[0]
    name, cost = case_title(results, row), shown(row, unit=money)
    changes = estimates(results, "cost", True)
    for change in changes[changes["case"] == row["case"]].to_dict("records"):
        base = costs[costs["case"] == change["baseline"]].to_dict("records")[0]
        cost += f", which is {shown(change, '+', money)} against {case_title(results, base)}"
    question = "Which case keeps its promise at the least cost?"
    if kept.empty:
        return Answer(question, "None is shown to keep it.", f"{tally} Cheapest is {name}: {cost}.")
    return Answer(question, name, f"It costs {cost}. {tally}")


def _gain(results: StudyResults, best: Mapping[Any, Any]) -> Answer:
    question = "Does a provider gain by leaving the baseline?"
    unit = currency(results) if best["measure"].endswith("profit") else "%"
    what = best["measure"].removeprefix(f"{OWN}.").replace("gain", "profit").replace("_", " ")
    rows = estimates(results, best["measure"], True)
    if best["value"] <= 0:
        return Answer(question, "No.", f"In none of {len(rows)} cases does its {what} rise.")
    clear = int((rows["low"] > 0).sum())
    return Answer(
        question,
        ("Yes: the largest clear gain" if clear else "Not beyond chance: the largest gain")
        + f" in {what} is {shown(best, unit=unit)}.",
        f"That is for {case_title(results, best)}. In {clear} of {len(rows)} cases the whole "
        "interval is above zero. The best of several noisy gains tends to be too high.",
    )


def _strictest(results: StudyResults, basis: str) -> dict[str, Mapping[Any, Any]]:
    """By cost, the saving on the best rival at the least shortfall that both reach."""
    rows = results.savings[(results.savings["scope"] == "") & (results.savings["basis"] == basis)]
    rows = rows[rows["best"].astype(bool) & rows["saving"].notna()]
    rows = rows[rows["shortfall"] == rows["shortfall"].min()]
    # Of several settings of other keys, the least favourable one.
    return {r["measure"]: r for r in rows.sort_values("saving")[::-1].to_dict("records")}


def _saving_at_equal_coverage(results: StudyResults) -> Answer | None:
    """What was realized rests on no model, so it decides wherever the runs are long enough."""
    for basis in reversed(BASES):
        time, energy = (_strictest(results, f"{basis} {kind}") for kind in (TIME, ENERGY))
        if row := time.get("cost") or energy.get("cost"):
            break
    else:
        return None
    what = f"the imbalance uncovered in {level(row)} of periods per direction"
    detail = (
        f"Both then leave {what if 'cost' in time else f'{level(row)} uncovered'} ({basis}), and "
        f"{_against_rival(results, row)}"
    )
    if "cost" in time and "cost" in energy:
        detail += (
            f" At an equal {level(energy['cost'])} uncovered, it costs {_less(energy['cost'])}."
        )
    question = f"What does {row['variant']} save at equal coverage?"
    return Answer(question, _headline(results, row), detail + _system_cost(results, time or energy))


def _saving(results: StudyResults) -> Answer:
    variant = results.savings["variant"].iloc[0]
    question = f"What does {variant} save at equal reliability?"
    if not (found := _strictest(results, "sampled")):
        detail = "No listed shortfall is reached by it and by a rival. Sweep further, or draw more."
        return Answer(question, "The variants cannot be compared.", detail)
    row = found["cost"] if "cost" in found else next(iter(found.values()))
    detail = f"Both then fall short in {percent(row['shortfall'])} of sampled outcomes, and "
    detail += _against_rival(results, row) + _system_cost(results, found)
    return Answer(question, _headline(results, row), detail)


def _saving_left(results: StudyResults) -> Answer | None:
    """Where providers learn, the saving under each setting of the other axes."""
    if not (results.study.learning_days and len(results.savings)):
        return None
    rows = results.savings.query("scope == '' and basis == 'sampled' and measure == 'cost'")
    rows = rows[rows["best"].astype(bool) & rows["saving"].notna()]
    others = [axis for axis in results.study.axes if axis not in ("variant", "setting")]
    if rows.empty or not others:
        return None
    rows = rows[rows["shortfall"] == rows["shortfall"].min()]
    each = (
        f"{', '.join(label(row[axis]) for axis in others)}: {_less(row)}"
        for row in rows.to_dict("records")
    )
    return Answer(
        f"What does {rows['variant'].iloc[0]} save when providers learn their mark-ups?",
        f"It is clearly cheapest in {(rows['low'] > 0).sum()} of {len(rows)} settings, and clearly "
        f"dearer than a rival in {(rows['high'] < 0).sum()}.",
        f"These are its costs at a sampled shortfall of {percent(rows['shortfall'].iloc[0])}. "
        f"{'. '.join(line[0].upper() + line[1:] for line in each)}.",
    )


def _against_rival(results: StudyResults, row: Mapping[Any, Any]) -> str:
    text = (
        f"this is the cheapest rival there, at its best settings: {number(row['cost'])} against "
        f"{number(row['rival_cost'])} {currency(results)}."
    )
    if not row["matched"]:
        text += " One of the two is more reliable than that even at its cheapest setting."
    for name, settings in (
        (row["variant"], row["settings"]),
        (row["rival"], row["rival_settings"]),
    ):
        if settings := reaching(settings):
            text += f" For {name}, that is {settings}."
    return text


def _headline(results: StudyResults, row: Mapping[Any, Any]) -> str:
    """The saving, with whatever keeps it from being quoted alone."""
    text = f"It costs {_less(row)}."
    shares = {row["variant"]: row["backstop_share"], row["rival"]: row["rival_backstop_share"]}
    parts = [f"{rate(share)} of {name}'s cost" for name, share in shares.items() if share >= 0.005]
    if parts:
        text += f" But the assumed backstop price makes up {' and '.join(parts)}."
    if not math.isfinite(row["high"] - row["low"]):
        days = results.record.get("scenario", {}).get("days", FEWEST_DAYS)
        text += " This may be chance: " + (
            f"an interval needs at least {FEWEST_DAYS} days."
            if days < FEWEST_DAYS
            else "the runs give no interval, so sweep further or run more days."
        )
    return text


def _system_cost(results: StudyResults, found: Mapping[str, Mapping[Any, Any]]) -> str:
    measures = [each for each in SYSTEM_COSTS if each in found and "cost" in found]
    return "".join(f" {measure_name(results, m)}: {_less(found[m])}." for m in measures[-1:])


def _less(row: Mapping[Any, Any]) -> str:
    sign = 1 if row["saving"] >= 0 else -1
    figures = (sign * row[part] for part in ("saving", "low", "high"))
    value, bracket, interval = saving(*figures).partition(" (")
    return f"{value} %{bracket}{interval} {'less' if sign > 0 else 'more'} than {row['rival']}"


def interval_note(results: StudyResults) -> str:
    if (count := results.study.replications) > 1:
        return (
            f"Means over up to {count} replications, with 95 % intervals in brackets. Differences "
            "are paired by replication. A figure without an interval was the same in all of them."
        )
    return (
        "One replication, so money is what that run measured. Brackets hold 95 % intervals; those "
        f"of differences come from the spread between days, and need {FEWEST_DAYS} of them."
    )


def cautions(results: StudyResults) -> list[str]:
    means, found = results.means, unrest(results)
    if (version := results.record["version"]) != __version__:
        idle = " It counted periods that need no reserve as successes." * (version == "0.1.0")
        found.append(
            f"These are the stored results of reservesim {version}.{idle} Run the study into a new "
            f"folder for those of {__version__}."
        )
    for ending, note in _COUNTED.items():
        cases = means.loc[means["measure"].str.endswith(ending) & (means["value"] > 0), "case"]
        if len(cases):
            found.append(f"{cases.nunique()} of {means['case'].nunique()} cases {note}.")
    if results.study.sweep and results.savings.empty:
        found.append(
            "No saving at equal reliability is stated: that needs two variants that ran on the "
            "same days, with enough sampled outcomes to measure a listed shortfall."
        )
    if len(failed := results.failed):
        verb = "are missing or failed," if (failed["error"] == NOT_RUN).any() else "failed"
        found.append(f"{len(failed)} of {len(results.runs)} runs {verb} and are left out.")
    return found
