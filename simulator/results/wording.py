"""The summary in words: what did it cost, did the promise hold, who was penalized?"""

from collections.abc import Mapping, Sequence
from typing import Any

from ...inputs.probability import percent
from ..audit import Estimate

_NAMED = 5


def percent_range(estimate: Mapping[str, float]) -> str:
    value, _, interval = str(Estimate(**{k: 100 * v for k, v in estimate.items()})).partition(" (")
    return f"{value} % ({interval}" if interval else value


def money(amount: float, currency: str) -> str:
    return f"{amount:z,.0f} {currency}" if abs(amount) >= 100 else f"{amount:z,.2f} {currency}"


def verdict(market: Mapping[str, Any]) -> str:
    """What the realized record alone shows."""
    if market["verdict"] != "too little evidence":
        return f"promise {market['verdict']}"
    more = market["more_days"]
    return "too little evidence" + (f"; about {more:,} more days would decide" if more else "")


def sampled_verdict(market: Mapping[str, Any]) -> str:
    if market["sampled_verdict"] == "too little evidence":
        return "too close to call; more draws would decide"
    if market["sampled_verdict"] == "kept":
        return "promise kept"
    times = (1 - market["sampled_reliability"]["value"]) / (1 - market["required_reliability"])
    return f"promise broken: short {times:,.1f} times as often as allowed"


def some(names: Sequence[str]) -> str:
    rest = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + rest if names else "nobody"


def summary_lines(summary: Mapping[str, Any]) -> list[str]:
    def paid(amount: float) -> str:
        return money(amount, summary["currency"])

    shares = sorted(summary["source_shares"].items(), key=lambda item: -item[1])
    lines = [
        f"{summary['days']} day{'s' * (summary['days'] != 1)}, {summary['periods']} periods, "
        f"{summary['providers']} providers, cleared by {summary['method']}"
        + ("" if summary["complete"] else " (INCOMPLETE RUN)"),
        "",
        f"What did it cost?  {paid(summary['cost'])}, before {paid(summary['penalties'])} of "
        "penalties",
        "  " + ", ".join(f"{d} {paid(m['cost'])}" for d, m in summary["markets"].items()),
        "  awarded MW: " + ", ".join(f"{source} {share:.1%}" for source, share in shares),
        "",
        "Did the promise hold?  (95 % intervals in brackets)",
    ]
    for direction, market in summary["markets"].items():
        lines += [
            f"  {direction}: required {percent(market['required_reliability'])}, "
            f"promised {percent(market['promised_reliability'])}",
            f"    on paper {percent(market['delivery_probability'])}: the claims, all or nothing, "
            "under the assumed dependence",
            f"    sampled  {percent_range(market['sampled_reliability'])}: "
            f"{sampled_verdict(market)}",
            f"             expected shortfall {Estimate(**market['sampled_shortfall_hours'])} h, "
            f"{Estimate(**market['sampled_short_mwh'])} MWh",
            f"    realized {percent_range(market['realized_reliability'])}: {verdict(market)}",
            f"             shortfall {Estimate(**market['realized_shortfall_hours'])} h, "
            f"{Estimate(**market['realized_short_mwh'])} MWh",
        ]
        if count := market["periods_not_secured"]:
            lines.append(f"    offers could not secure the requirement in {count} periods")
        if count := market["periods_at_time_limit"]:
            lines.append(f"    the clearing hit its time limit in {count} periods")
    charged = [f"{name} {paid(amount)}" for name, amount in summary["penalized"].items()]
    return [
        *lines,
        "",
        f"Who was penalized?  {some(charged)}",
        f"  flagged by the audit as overstating: {some(summary['flagged'])}",
    ]
