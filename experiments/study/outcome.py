"""One run, reduced to the plain figures that a study compares."""

import traceback
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...inputs import InputError, InputWarning
from ...simulator import Results, simulate
from .plan import VERSION, Job
from .store import Record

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
PROVIDER_MEASURES = ("profit", "revenue", "penalties", "awarded_mwh", "flagged")
PROVIDER_COLUMNS = (
    "provider",
    "kind",
    "source",
    *PROVIDER_MEASURES,
    "stated",
    "sampled",
    "realized",
)


def failure(error: str) -> Record:
    return {"error": error, "warnings": []}


def outcome(job: Job) -> Record:
    """Run here and now. Whatever goes wrong is the run's result, so that the others go on."""
    if job.version != VERSION:
        return failure(f"the worker has reservesim {VERSION}; install {job.version} on it")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            results = simulate(job.scenario.model_copy(update={"seed": job.seed}))
            figures = _figures(results)
        if job.scenario.fingerprint() != job.fingerprint:
            return failure("a file of the scenario changed while the study ran")
    except Exception as error:  # noqa: BLE001
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return failure(f"{kind}{error}") | {"traceback": traceback.format_exc()}
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    return {"error": None, "warnings": list(messages)} | figures


def outcome_from_copies(job: Job, moved: Mapping[Path, Path]) -> Record:
    """Run on copies of the scenario's files. Messages still name the user's own."""

    def renamed(text: str) -> str:
        for original, copy in moved.items():
            text = text.replace(str(copy), str(original))
        return text

    record = outcome(replace(job, scenario=job.scenario.with_files(moved)))
    texts = {key: renamed(text) for key, text in record.items() if isinstance(text, str)}
    return record | texts | {"warnings": [renamed(text) for text in record["warnings"]]}


def _figures(results: Results) -> Record:
    summary = results.summary()
    found: dict[str, Any] = {key: summary[key] for key in ("cost", "penalties", "periods")}
    found["flagged"] = len(summary["flagged"])
    found |= {f"share.{source}": share for source, share in summary["source_shares"].items()}
    for direction, market in summary["markets"].items():
        found |= {f"{direction}.{key}": market[key] for key in MARKET_MEASURES}
    estimates = {name: value for name, value in found.items() if isinstance(value, dict)}
    return {
        "measures": found | {name: each["value"] for name, each in estimates.items()},
        "intervals": {name: [each["low"], each["high"]] for name, each in estimates.items()},
        "start": results.record["scenario"]["start"],
        "daily": _daily(results),
        "providers": results.providers[list(PROVIDER_COLUMNS)].to_dict("list"),
    }


def _daily(results: Results) -> dict[str, list[float]]:
    """Each day's part of a measure, which gives a single replication its intervals."""

    def by_day(rows: pd.DataFrame, values: "pd.Series[Any]") -> list[float]:
        return list(map(float, values.groupby(rows["time"].dt.date).sum()))

    periods, ledger = results.periods, results.settlement
    daily = {
        "cost": by_day(periods, periods["cost"]),
        "penalties": by_day(ledger, ledger["penalty"]),
    }
    for direction, rows in periods.groupby("direction"):
        parts = {
            "cost": rows["cost"],
            "sampled_reliability": rows["sampled_reliability"] / len(rows),
            "realized_reliability": ~rows["short"] / len(rows),
        }
        daily |= {f"{direction}.{name}": by_day(rows, part) for name, part in parts.items()}
    return daily
