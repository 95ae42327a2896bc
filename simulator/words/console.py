"""The summary as lines of text: what did it cost, was it enough, and who overstated?"""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from ..results.promises import promises
from . import wording
from .answers import (
    audit_answer,
    audit_notes,
    never_won,
    nobody_penalized,
    penalty_note,
    promise_answer,
)
from .coverage import coverage_lines, leads

_WIDTH = 100


def summary_lines(summary: Mapping[str, Any]) -> list[str]:
    counts = [
        (summary["days"], "day"),
        (summary["periods"], "period"),
        (summary["providers"], "provider"),
    ]
    head = ", ".join(wording.counted(*each) for each in counts)
    head += f", cleared by {wording.methods(summary)}"
    lines = [head + ("" if summary["complete"] else " (INCOMPLETE RUN)")]
    covered = [coverage_lines(summary)] if summary["coverage"] else []
    for part in (_cost(summary), *covered, _promise(summary), _providers(summary)):
        lines.append("")
        for line in part:
            indent = " " * (len(line) - len(line.lstrip()) + 2)
            lines += textwrap.wrap(
                line.replace(" %", "\0%"), _WIDTH, subsequent_indent=indent, break_on_hyphens=False
            )
    return [line.replace("\0%", " %") for line in lines]


def _cost(summary: Mapping[str, Any]) -> Iterator[str]:
    def paid(amount: float) -> str:
        return wording.money(amount, summary["currency"])

    yield f"What did reserve cost?  {paid(summary['cost'])}"
    if summary["penalties"]:
        yield f"  {wording.before_penalties(summary)}"
    for name, product in summary["products"].items():
        parts = [paid(product["cost"])]
        if price := wording.price(product, summary["currency"]):
            parts.append(f"paying {price}")
        if product["backstop_mwh"]:
            parts.append(f"with {paid(product['backstop_cost'])} for the backstop")
        shown = f"{summary['titles'][name]} [{name}]" if name in summary["titles"] else name
        yield f"  {shown}: " + ", ".join(parts)
        for zone, own in summary["zones"].get(name, {}).items():
            net_mw = round(own["net_export_mw"], 1)
            trade = f"{'imports' if net_mw < 0 else 'exports'} {abs(net_mw):g} MW"
            sold = f"sells {round(own['awarded_mw'], 1):g} MW"
            yield f"    {zone}: {sold}, {trade} and has a price of {paid(own['price'])}, on average"
    shares = sorted(summary["source_shares"].items(), key=lambda item: -item[1])
    won = [f"{source} {wording.rate(share)}" for source, share in shares if share]
    yield f"  Awarded MW: {', '.join(won) or 'none'}"
    if summary["energy"]:
        yield f"  {wording.energy_line(summary['energy'], summary['currency'])}"
    for reason, names in never_won(summary).items():
        yield f"  Never won ({reason}): {wording.some(names)}"


def _promise(summary: Mapping[str, Any]) -> Iterator[str]:
    if sized := leads(summary):
        yield "How often was less there than the requirement?"
        yield "  Reserve is sized for the imbalance, so its coverage is the verdict, and not this."
    else:
        answer = promise_answer(summary)
        yield f"Was the promise kept?  {answer.headline}"
        yield f"  {answer.detail}"
    due = {label: each for label, each in promises(summary).items() if each["periods_needed"]}
    for label, market in due.items():
        name = wording.title(label, summary["titles"])
        allowed = f" may fall short in {wording.allowed(market)} of the periods that need it"
        yield f"  {name}:{allowed * (not sized)}"
        for basis, words, verdict in (
            ("sampled", wording.sampled_words, wording.sampled_verdict),
            ("realized", wording.realized_words, wording.verdict),
        ):
            yield f"    {basis:<10}{words(market)}" + f": {verdict(market)}" * (not sized)
        yield from (f"    {caution}" for caution in wording.cautions(market))
    if due:
        estimated = any(market["samples_estimated"] for market in due.values())
        error = ", which include the error of sampling from a record" * estimated
        yield f"  Sampled outcomes are what could have happened, with 95 % intervals{error}."


def _providers(summary: Mapping[str, Any]) -> Iterator[str]:
    answer = audit_answer(summary)
    named = wording.some(summary["overstated"]) if summary["overstated"] else answer.headline
    yield f"Who overstated?  {named}"
    yield from (f"  {text}" for text in (answer.detail, *audit_notes(summary)))
    currency = summary["currency"]
    charged = [
        f"{name} {wording.money(sum_, currency)}" for name, sum_ in summary["penalized"].items()
    ]
    yield f"  Penalized: {wording.some(charged) if charged else nobody_penalized(summary)}"
    if note := penalty_note(summary):
        yield f"  {note}"
