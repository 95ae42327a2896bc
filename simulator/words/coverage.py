"""Whether the imbalance was covered, in words, for the console and the report alike."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..results.coverage import Direction, with_reserve
from .answers import Answer, blame
from .wording import counted, rate, rough, span

Figures = Mapping[str, Any]
_SIDES = {"up": "short", "down": "long"}


def leads(summary: Figures) -> bool:
    """Whether coverage is the headline: a sized requirement is only a means to it."""
    return any(own["sized"] for own in (summary["coverage"] or {}).values())


def coverage_answer(summary: Figures) -> Answer:
    """Against the asked cover where there is one, and otherwise just what happened."""
    coverage = summary["coverage"]
    if asked := {direction: own for direction, own in coverage.items() if own["cover"]}:
        return _with_other_direction(_against_target(summary, asked), coverage)
    judged = with_reserve(coverage)
    periods, mwh = (
        sum(own[key] for own in judged.values()) for key in ("uncovered_periods", "uncovered_mwh")
    )
    rest = "".join(
        f" There is no {direction}-reserve, so the {rough(own['uncovered_mwh'])} MWh by which the "
        f"system was {_SIDES[direction]} went uncovered{' too' * bool(periods)}."
        for direction, own in coverage.items()
        if direction not in judged and own["uncovered_periods"]
    )
    if not periods:
        direction, own = max(judged.items(), key=lambda each: each[1]["sampled_uncovered"]["value"])
        text = f"In the samples, the need for {direction}-reserve is {sampled_words(own)}."
        headline = f"Only {direction}ward" if rest else "Yes, in every period"
        return Answer(headline, text + rest, "open" if rest else "good")
    every = next(iter(judged.values()))["periods"]
    needed = sum(own["imbalance_mwh"] for own in judged.values())
    most = max(own["most_uncovered_mw"] for own in judged.values())
    text = (
        f"{rough(mwh)} of {rough(needed)} MWh went uncovered ({rate(mwh / needed)}), and up to "
        f"{rough(most)} MW at once."
    )
    text += blame(summary, "uncovered", judged, periods)
    return Answer(f"Not in {periods:,} of {counted(every, 'period')}", text + rest, "bad")


def _with_other_direction(answer: Answer, coverage: Mapping[str, Direction]) -> Answer:
    """A direction that has reserve but no aim must not hide behind the one that has an aim."""
    for direction, own in with_reserve(coverage).items():
        if not own["cover"] and own["uncovered_periods"]:
            text = f" The need for {direction}-reserve has no aim, and was {realized_words(own)}."
            headline = f"{answer.headline}; {direction}ward, not always"
            return Answer(headline, answer.detail + text, "bad" if answer.tone == "bad" else "open")
    return answer


def _against_target(summary: Figures, asked: Mapping[str, Figures]) -> Answer:
    order = ("missed", "in doubt", "too little evidence", "on target", "met")

    def worst_first(direction: str) -> tuple[int, float]:
        own = asked[direction]
        return order.index(own["verdict"]), -own["realized_uncovered"]["value"] / (1 - own["cover"])

    own = asked[direction := min(asked, key=worst_first)]
    text = f"The need for {direction}-reserve was {realized_words(own)}"
    text += f", and {allowed(own)} is allowed."
    part = blame(summary, "uncovered", [direction], own["uncovered_periods"])
    if own["verdict"] == "too little evidence":
        text += " That aim is for the long run, and this run is too short to judge it."
        return Answer("Too early to tell", text + part, "open")
    if own["verdict"] == "in doubt":
        return Answer("In doubt", f"{text} But a few bad days could explain that.{part}", "open")
    if own["verdict"] == "on target" and own["realized_uncovered"]["value"] > 1 - own["cover"]:
        return Answer("About as asked", f"{text} Chance could explain the difference.", "open")
    if own["verdict"] == "missed":
        return Answer("No", text + part, "bad")
    return Answer("Yes", text, "good")


def allowed(own: Figures) -> str:
    return f"{rough(100 * (1 - own['cover']), 6)} %"


def realized_words(own: Figures) -> str:
    count, share = own["uncovered_periods"], rate(own["realized_uncovered"]["value"])
    return f"uncovered in {count:,} of {counted(own['periods'], 'period')}" + f" ({share})" * bool(
        count
    )


def sampled_words(own: Figures) -> str:
    share = own["sampled_uncovered"]
    if not share["value"]:
        return f"never uncovered (at most {rate(share['high'])})"
    return f"uncovered in {share_words(share)}"


def share_words(share: Mapping[str, float]) -> str:
    return f"{rate(share['value'])} ({span(100 * share['low'], 100 * share['high'])} %)"


def mwh_words(mwh: Mapping[str, float]) -> str:
    return f"{rough(mwh['value'])} MWh ({rough(mwh['low'])} to {rough(mwh['high'])})"


def caution(own: Figures) -> str:
    """Empty unless the two bases contradict each other."""
    if not own["samples_disagree"]:
        return ""
    more = own["realized_uncovered"]["value"] > own["sampled_uncovered"]["value"]
    return (
        f"{'More' if more else 'Fewer'} periods were uncovered than the samples can explain, so "
        "trust the realized figures."
    )


def coverage_lines(summary: Figures) -> Iterator[str]:
    """The console's paragraph."""
    answer = coverage_answer(summary)
    yield f"Was the imbalance covered?  {answer.headline}"
    yield f"  {answer.detail}"
    for direction, own in with_reserve(summary["coverage"]).items():
        aim = f", sized to leave {allowed(own)} of periods uncovered" if own["cover"] else ""
        yield f"  {direction}: {rough(own['mean_reserve_mw'])} MW were there on average{aim}"
        yield f"    sampled   {sampled_words(own)}, by {mwh_words(own['sampled_uncovered_mwh'])}"
        yield f"    realized  {realized_words(own)}, by {rough(own['uncovered_mwh'])} MWh"
        yield f"              {_long_run(own)}"
        if text := caution(own):
            yield f"    {text}"
    yield "  Ranges are 95 % intervals."


def _long_run(own: Figures) -> str:
    share, mwh = own["realized_uncovered"], own["realized_uncovered_mwh"]
    return (
        f"many such runs would average {span(100 * share['low'], 100 * share['high'])} % of "
        f"periods, and {span(mwh['low'], mwh['high'])} MWh"
    )
