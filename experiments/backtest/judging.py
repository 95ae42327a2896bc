"""Whether offers, or published quantiles, held as often as they stated."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...clearing.offers import Floats
from ...inputs.errors import report
from ...simulator.audit import Gates, audit, share_interval
from .terms import ROUNDING_MW


def _audited(times: pd.DatetimeIndex, held: np.ndarray, reliability: float) -> dict[str, Any]:
    """The share that held, its 95 % interval, and whether the operator's audit would object."""
    if not len(times):
        return {"realized": np.nan, "low": np.nan, "high": np.nan, "flagged": False}
    log = {"time": times, "provider": "plant", "reliability": reliability, "available": held}
    row = audit(pd.DataFrame(log), gates=Gates(one_a_day=True)).providers.iloc[0]
    shares = {name: float(row[name]) for name in ("realized", "low", "high")}
    return shares | {"flagged": bool(row["flagged"])}


def judge(
    times: pd.DatetimeIndex, actual: Floats, volumes: Floats, reliability: float
) -> dict[str, Any]:
    """Only periods with an offer count: 0 MW at night always holds, and proves nothing."""
    offered = volumes > ROUNDING_MW
    result = _audited(times[offered], (actual >= volumes - ROUNDING_MW)[offered], reliability)
    if not offered.any():
        verdict = "no offers"
    elif result["high"] < reliability:
        verdict = "fell short"
    else:
        verdict = "held" if result["low"] >= reliability else "consistent"
    return {
        "reliability": reliability,
        "mean_volume_mw": float(np.maximum(volumes, 0).mean()) if len(volumes) else np.nan,
        "offered_periods": int(offered.sum()),
        **result,
        "verdict": verdict,
    }


def judge_quantile(
    times: pd.DatetimeIndex, actual: Floats, volumes: Floats, name: str, probability: float
) -> dict[str, Any]:
    """A quantile as published, over all periods, and as an offer, where it is above 0 MW."""
    known = ~np.isnan(volumes + actual)
    if not known.any():
        report(f"{name!r} has no value in any period with an actual")
    times, actual, volumes = times[known], actual[known], volumes[known]
    reliability = round(1 - probability, 12)
    overall = _audited(times, actual >= volumes - ROUNDING_MW, reliability)
    if abs(overall["realized"] - probability) < abs(overall["realized"] - reliability) / 3:
        report(
            f"{name!r} was reached in {overall['realized']:.0%} of the periods, not about "
            f"{reliability:.0%}; if its number is the chance of reaching it, give --quantile "
            f'"{name}={100 * reliability:g}%"'
        )
    offer = judge(times, actual, volumes, reliability)
    return {
        "column": name,
        "reliability": reliability,
        "mean_volume_mw": offer["mean_volume_mw"],
        "periods": int(known.sum()),
        **{share: overall[share] for share in ("realized", "low", "high")},
        "offered_periods": offer["offered_periods"],
        **{f"offered_{share}": offer[share] for share in ("realized", "low", "high")},
        "flagged": offer["flagged"],
        "verdict": offer["verdict"],
    }


def judge_quarters(
    times: pd.DatetimeIndex, actual: Floats, volumes: Floats
) -> Iterator[dict[str, Any]]:
    """A P90 rule asks that at least 90 % of the offers of each calendar quarter were there."""
    offered = volumes > ROUNDING_MW
    held = pd.Series((actual >= volumes - ROUNDING_MW)[offered])
    dates = times[offered].tz_localize(None).normalize()
    daily = held.groupby(dates).agg(["sum", "size"])
    for quarter, days in daily.groupby(pd.DatetimeIndex(daily.index).to_period("Q")):
        share = share_interval(days["sum"], days["size"])
        yield {
            "quarter": str(quarter),
            "days": len(days),
            "offered_periods": int(days["size"].sum()),
            "realized": share.value,
            "low": share.low,
            "high": share.high,
            "p90_passed": bool(10 * days["sum"].sum() >= 9 * days["size"].sum()),
        }
