"""The audit of a whole log: a row per provider, and the calibration of the claims."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...arrays import Bools, Floats
from .bins import LEAST_FAILURE, LEVELS, bin_of
from .gates import ANY_GATES, Gates
from .intervals import share_interval
from .sequential import SequentialAudit

LOG_COLUMNS = ("time", "provider", "reliability", "available")
_KEYS = ["day", "provider", "level"]
_SUMS = ["observations", "available", "stated", "brier", "log_score"]
_SHARES = ["observations", "stated", "realized", "low", "high"]


@dataclass(frozen=True)
class Audit:
    """A row per provider, per bin of stated reliability, and per product if the log names any."""

    providers: pd.DataFrame
    calibration: pd.DataFrame
    products: pd.DataFrame = field(default_factory=pd.DataFrame)


def audit(
    log: pd.DataFrame, false_alarm: float = 0.05, outage_days: int = 7, gates: Gates = ANY_GATES
) -> Audit:
    """Audit a log with the columns time, provider, reliability and available, in any row order."""
    return audit_sums(daily_sums(log), false_alarm, outage_days, gates)


def daily_sums(log: pd.DataFrame) -> pd.DataFrame:
    """All that the audit needs of a log: sums per day, provider and bin of stated reliability.

    Days are those of the `time` column's own zone. Products are summed apart if a column `product`
    names them. The sums of any parts of a log may be joined with `pandas.concat` and passed to
    `audit_sums`.
    """
    _check(log)
    stated = log["reliability"].to_numpy(dtype=float)
    keys = {
        "day": pd.DatetimeIndex(log["time"]).tz_localize(None).normalize(),
        "provider": log["provider"].array,
        "level": LEVELS[bin_of(stated, LEVELS)],
    }
    rows = pd.DataFrame(keys | summands(stated, log["available"].to_numpy(dtype=bool)), copy=False)
    if "product" not in log:
        return rows.groupby(_KEYS, observed=True, as_index=False).sum()
    rows["product"] = log["product"].astype("str").array
    return rows.groupby([*_KEYS, "product"], observed=True, as_index=False, dropna=False).sum()


def summands(stated: Floats, available: Bools) -> dict[str, NDArray[Any]]:
    """What each offer adds to each of the daily sums."""
    likelihood = np.where(available, stated, 1 - stated)
    return {
        "observations": np.ones(len(stated), np.int64),
        "available": available,
        "stated": stated,
        "brier": (1 - likelihood) ** 2,
        "log_score": -np.log(np.maximum(likelihood, LEAST_FAILURE)),
    }


def audit_sums(
    sums: pd.DataFrame, false_alarm: float = 0.05, outage_days: int = 7, gates: Gates = ANY_GATES
) -> Audit:
    """The same as `audit`, from `daily_sums`, for a log too long to hold in memory."""
    if isinstance(sums["provider"].dtype, pd.CategoricalDtype):
        sums = sums.astype({"provider": sums["provider"].cat.categories.dtype})
    products = _shares(sums if "product" in sums else sums.assign(product=None), "product")
    sums = sums.groupby(_KEYS, as_index=False)[_SUMS].sum()
    providers = _shares(sums, "provider").join(_test(sums, false_alarm, outage_days, gates))
    totals = sums.groupby("provider")[["observations", "brier", "log_score"]].sum()
    for score in ("brier", "log_score"):
        providers[score] = totals[score] / totals["observations"]
    providers["peak_e_value"] = providers.pop("peak_e_value")
    providers["confirmed"] = _confirmed(providers["peak_e_value"], false_alarm)
    calibration = _shares(sums, "level").reset_index(drop=True)
    return Audit(providers.reset_index(), calibration, products.reset_index())


def _check(log: pd.DataFrame) -> None:
    if missing := [column for column in LOG_COLUMNS if column not in log]:
        raise ValueError(f"the log has no column {missing[0]}; it needs {', '.join(LOG_COLUMNS)}")
    if log.empty:
        return
    if not pd.api.types.is_datetime64_any_dtype(log["time"]):
        raise ValueError("the log's time column must hold times; use pandas.to_datetime")
    for column in ("reliability", "available"):
        if log[column].dtype != object and not pd.api.types.is_numeric_dtype(log[column]):
            raise ValueError(f"the log's {column} column holds text; convert it to numbers")
    faults = [(column, log[column].isna(), "is empty; drop the row") for column in LOG_COLUMNS]
    faults.append(("reliability", ~log["reliability"].between(0, 1), "must lie between 0 and 1"))
    if log["available"].dtype != bool:
        faults.append(("available", ~log["available"].isin([0, 1]), "must be true or false"))
    for column, wrong, fix in faults:
        if wrong.any():
            raise ValueError(f"row {wrong.idxmax()} of the log: {column} {fix}")


def _shares(sums: pd.DataFrame, key: str) -> pd.DataFrame:
    """Stated and realized availability for each value of `key`."""
    daily = sums.groupby([key, "day"])[["observations", "stated", "available"]].sum()
    values = daily.to_numpy(dtype=float)
    rows = {}
    for name, days in daily.groupby(level=key).indices.items():
        observations, stated, available = values[days].T
        count, realized = observations.sum(), share_interval(available, observations)
        rows[name] = (count, stated.sum() / count, realized.value, realized.low, realized.high)
    table = pd.DataFrame(list(rows.values()), list(rows), _SHARES, dtype=float)
    return table.astype({"observations": int}).rename_axis(key).sort_index()


def _test(sums: pd.DataFrame, false_alarm: float, outage_days: int, gates: Gates) -> pd.DataFrame:
    """Run the sequential test through sums that are sorted by day."""
    provider, names = pd.factorize(sums["provider"])
    test = SequentialAudit(len(names), false_alarm, outage_days, gates)
    level = bin_of(sums["level"].to_numpy(dtype=float), LEVELS)
    rows, stated, available = sums[["observations", "stated", "available"]].to_numpy(float).T
    days, starts = np.unique(sums["day"].to_numpy(dtype="datetime64[D]"), return_index=True)
    first_flagged = np.full(len(names), "NaT", dtype="datetime64[s]")
    peak = np.ones(len(names))
    for day, start, end in zip(days, starts, [*starts[1:], len(sums)], strict=False):
        part = slice(start, end)
        counts = rows[part], rows[part] - stated[part], rows[part] - available[part]
        test._add_sums(int(day.astype(int)), provider[part], level[part], *counts)
        first_flagged[test.flagged & np.isnat(first_flagged)] = day
        peak = np.maximum(peak, test.e_value)
    columns = {"flagged": test.flagged, "first_flagged": first_flagged, "e_value": test.e_value}
    return pd.DataFrame(columns | {"peak_e_value": peak}, index=names)


def _confirmed(peak: pd.Series, false_alarm: float) -> pd.Series:
    """Holm's correction: the chance that any honest provider is confirmed is `false_alarm` at most.

    One over the highest e-value so far is a p-value. The method allows any dependence between them.
    """
    ranked = peak.sort_values(ascending=False, kind="stable")
    return (ranked >= np.arange(len(ranked), 0, -1) / false_alarm).cummin()
