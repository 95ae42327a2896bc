"""One run, reduced to the plain figures that a study compares.

A measure is about a *scope*: all reserve (""), a direction ("up"), or a product ("products.fcr").
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ...simulator import Results
from ...simulator.settlement.replay import expected_penalties
from .store import Record

BASES = ("sampled", "realized")
MARKET_MEASURES = (
    "cost",
    "required_reliability",
    "promised_reliability",
    "delivery_probability",
    "sampled_reliability",
    "realized_reliability",
    "sampled_short_mwh",
    "realized_short_mwh",
    "periods_not_secured",
    "periods_at_time_limit",
)
PROVIDER_MEASURES = ("profit", "expected_profit", "revenue", "penalties", "awarded_mwh", "flagged")
PROVIDER_COLUMNS = ("provider", "kind", "source", *PROVIDER_MEASURES, "stated", *BASES)


def measure_of(scope: str, name: str) -> str:
    return f"{scope}.{name}" if scope else name


def scopes(measures: Iterable[str]) -> list[str]:
    """The scopes among these measures: all reserve, then directions, then products."""
    parts = (measure.rpartition(".") for measure in measures)
    found = {scope for scope, _, name in parts if name == "sampled_reliability"}
    return sorted(found, key=lambda scope: ({"": 0, "up": 1, "down": 2}.get(scope, 3), scope))


def measured(results: Results) -> Record:
    summary, scenario = results.summary(), results.record["scenario"]
    found = {key: summary[key] for key in ("cost", "penalties", "periods")}
    found["net_cost"] = summary["cost"] - summary["penalties"]
    found["flagged"] = len(summary["flagged"])
    found |= {f"share.{source}": share for source, share in summary["source_shares"].items()}
    found |= {f"energy.{key}": value for key, value in (summary.get("energy") or {}).items()}
    periods = results.periods
    parts = {"": periods} | dict(list(periods.groupby("direction")))
    markets = dict(summary["markets"])
    for scope, market in markets.items():
        found |= {f"{scope}.{key}": market[key] for key in MARKET_MEASURES}
    daily = _daily(parts, results.settlement)
    found |= _overall(summary["markets"], daily)

    estimates = {name: value for name, value in found.items() if isinstance(value, dict)}
    values = found | {name: each["value"] for name, each in estimates.items()}
    # A market that never needs reserve has no reliability.
    values = {name: v for name, v in values.items() if v is not None and not math.isnan(v)}
    return {
        "measures": values,
        "intervals": {name: [e["low"], e["high"]] for name, e in estimates.items()},
        "start": scenario["start"],
        "draws": scenario["draws"],
        "versions": results.record["versions"],
        "daily": daily,
        "providers": _providers(results).to_dict("list"),
    }


def _providers(results: Results) -> pd.DataFrame:
    """Expected profit has the fees that the sampled outcomes give, without the luck of one."""
    table = results.providers
    if (fees := expected_penalties(results)) is not None:
        before = table["profit"] + table["penalties"]
        table = table.assign(expected_profit=before - table["provider"].map(fees).fillna(0))
    return table[[column for column in PROVIDER_COLUMNS if column in table]]


def _overall(markets: Mapping[str, Any], daily: Mapping[str, list[float]]) -> dict[str, Any]:
    """The reliability of all reserve. Its interval allows for markets that fail together."""
    counts = {scope: sum(daily[f"{scope}.needed_periods"]) for scope in markets}
    shares = {scope: count / sum(counts.values()) for scope, count in counts.items() if count}
    return {
        name: {
            part: min(1.0, sum(share * markets[s][name][part] for s, share in shares.items()))
            for part in ("value", "low", "high")
        }
        for name in (f"{basis}_reliability" for basis in BASES if shares)
    }


def _daily(parts: Mapping[str, pd.DataFrame], ledger: pd.DataFrame) -> dict[str, list[float]]:
    """Each day's part of a measure, which gives a single replication its intervals."""
    penalties = ledger["penalty"].groupby(ledger["time"].dt.date).sum()
    daily = {"penalties": penalties}
    for scope, rows in parts.items():
        needed = rows["requirement_mw"] > 0
        short = {"sampled": 1 - rows["sampled_reliability"], "realized": rows["short"]}
        columns = {"cost": rows["cost"], "needed_periods": needed}
        for basis, share in short.items():
            share = share.astype(float).where(needed, 0.0)
            columns[f"{basis}_short_periods"] = share
            if needed.any():
                columns[f"{basis}_reliability"] = (needed - share) / needed.sum()
        sums = pd.DataFrame(columns).groupby(rows["time"].dt.date).sum()
        daily |= {measure_of(scope, name): sums[name] for name in columns}
    daily["net_cost"] = daily["cost"] - penalties
    table = pd.DataFrame(daily).fillna(0).astype(float)
    return {name: table[name].tolist() for name in daily}
