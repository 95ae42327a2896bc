"""From the stored tables to the headline figures, each with its interval."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..audit import Estimate, Gates, audit_sums, system_verdict
from ..audit.intervals import share_interval
from .sampling_error import sampled_share

_MONEY = ["awarded_mwh", "revenue", "opportunity_cost", "penalty", "profit"]
_SAMPLED = ["sampled", "sampled_low", "sampled_high"]


class ProviderTables(NamedTuple):
    providers: pd.DataFrame
    calibration: pd.DataFrame


def provider_tables(
    sums: pd.DataFrame, settlement: pd.DataFrame, scenario: dict[str, Any]
) -> ProviderTables:
    audit = audit_sums(sums, scenario["audit"]["false_alarm"], gates=Gates.of(scenario))

    def sampled(key: str) -> pd.DataFrame:
        daily = sums.groupby([key, "day"])[["sampled", "observations"]].sum()
        rows = {
            name: sampled_share(days["sampled"], days["observations"], scenario["draws"]).to_dict()
            for name, days in daily.groupby(level=key)
        }
        return pd.DataFrame([row.values() for row in rows.values()], list(rows), _SAMPLED, float)

    ledger = settlement.groupby(["provider", "kind", "source"])[[*_MONEY, "suspended"]].sum()
    providers = (
        ledger.rename(columns={"penalty": "penalties", "suspended": "days_suspended"})
        .reset_index()
        .join(audit.providers.set_index("provider").join(sampled("provider")), on="provider")
    )
    providers["observations"] = providers["observations"].fillna(0).astype(int)
    providers["flagged"] = providers["flagged"].eq(True)
    levels = sampled("level").reset_index(drop=True)
    return ProviderTables(providers, audit.calibration.join(levels))


def summarize(
    record: dict[str, Any], periods: pd.DataFrame, supply: pd.DataFrame, providers: pd.DataFrame
) -> dict[str, Any]:
    scenario = record["scenario"]
    awarded = supply.groupby("source")["awarded"].sum()
    penalized = providers[providers["penalties"] > 0].sort_values("penalties", ascending=False)
    return {
        "days": record["days_finished"],
        "complete": record["complete"],
        "periods": int(periods["time"].nunique()),
        "providers": len(scenario["providers"]),
        "method": scenario["market"]["method"],
        "currency": scenario["currency"],
        "cost": float(periods["cost"].sum()),
        "penalties": float(providers["penalties"].sum()),
        "source_shares": (awarded / (awarded.sum() or 1.0)).to_dict(),
        "markets": {
            direction: _market(rows, scenario)
            for direction in ("up", "down")
            if len(rows := periods[periods["direction"] == direction])
        },
        "penalized": dict(zip(penalized["provider"], penalized["penalties"], strict=True)),
        "flagged": providers.loc[providers["flagged"], "provider"].tolist(),
    }


def _market(rows: pd.DataFrame, scenario: dict[str, Any]) -> dict[str, Any]:
    required, minutes = scenario["market"]["reliability"], scenario["market"]["period_minutes"]
    hours = len(rows) * minutes / 60
    columns = ["short", "short_mwh", "sampled_reliability", "sampled_short_mwh_error"]
    daily = rows[columns].assign(periods=1, needed_mwh=rows["requirement_mw"] * minutes / 60)
    daily = daily.groupby(rows["time"].dt.tz_localize(None).dt.normalize()).sum()

    sampled = sampled_share(daily["sampled_reliability"], daily["periods"], scenario["draws"])
    verdict = system_verdict(daily["short"], daily["periods"], required)
    needed = float(daily["needed_mwh"].sum())
    missing = share_interval(daily["short_mwh"], daily["needed_mwh"])
    # A period that falls short promises nothing about the whole requirement.
    promised = rows["promised_reliability"].where(rows["status"] != "short", 0.0)
    return {
        "cost": float(rows["cost"].sum()),
        "required_reliability": required,
        "promised_reliability": float(promised.mean()),
        "delivery_probability": float(rows["delivery_probability"].mean()),
        "sampled_reliability": sampled.to_dict(),
        "realized_reliability": verdict.realized.to_dict(),
        "sampled_verdict": _sampled_verdict(sampled, required),
        "verdict": verdict.verdict,
        "more_days": verdict.more_days,
        "periods_not_secured": int((rows["status"] == "short").sum()),
        "periods_at_time_limit": int(rows["hit_time_limit"].sum()),
        "sampled_shortfall_hours": _failing(sampled, hours),
        "realized_shortfall_hours": _failing(verdict.realized, hours),
        "sampled_short_mwh": _sampled_mwh(rows, daily, sampled, needed).to_dict(),
        "realized_short_mwh": {
            "value": float(daily["short_mwh"].sum()),
            "low": missing.low * needed,
            "high": missing.high * needed,
        },
    }


def _sampled_verdict(sampled: Estimate, required: float) -> str:
    if sampled.high < required:
        return "broken"
    return "kept" if sampled.low >= required else "too little evidence"


def _failing(reliability: Estimate, hours: float) -> dict[str, float]:
    value, low, high = reliability.value, reliability.high, reliability.low
    return Estimate((1 - value) * hours, (1 - low) * hours, (1 - high) * hours).to_dict()


def _sampled_mwh(
    rows: pd.DataFrame, daily: pd.DataFrame, sampled: Estimate, needed_mwh: float
) -> Estimate:
    """Errors add up within a day, whose periods may share draws, and in squares across days."""
    value = float(rows["sampled_short_mwh"].sum())
    arm = 1.96 * float(np.linalg.norm(daily["sampled_short_mwh_error"]))
    # With few short draws the standard error is no guide; their count's interval then is.
    by_count = needed_mwh if value == 0 else value / max(1 - sampled.value, 1e-15)
    high = max(value + arm, min(by_count * (1 - sampled.low), needed_mwh))
    return Estimate(value, max(0.0, value - arm), high)
