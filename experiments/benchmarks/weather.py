"""Do the forecasts and samples of recorded plants hold? Year-long trials on RTS-GMLC."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...simulator import Results, load_scenario, simulate
from ...simulator.audit import Estimate, audit, share_interval
from ...simulator.results.sample_check import MODEL_FACTOR
from .figures import Figure

_LEVELS = (0.99, 0.9, 0.7)
_TOLERANCE = 1.25
_LEARNED = {"method": "pooled", "correlation": "learned"}
_MARKETS = {
    "milp": {"method": "milp"},
    "independent pool": {"method": "pooled"},
    "learned pool": _LEARNED,
}
_SOLAR = ("101_PV_1", "215_PV_1", "313_PV_1", "319_PV_1")
# Assumptions. The dear unit never fails: it covers calms, and every shortfall is the plants'.
_DEAR_UNIT = {"kind": "conventional", "capacity_mw": 1000, "mttf_hours": None, "price": 50}
_REQUIREMENT_MW = 100


def _quarters(results: Results) -> Iterator[Figure]:
    """The awarded offers of wind and solar plants, in each quarter on its own."""
    days = range(results.summary()["days"])
    kept = ["time", "provider", "source", "reliability", "available"]
    won = "awarded > 0 and source in ('wind', 'solar')"
    offers = pd.concat(results.table("offers", [day]).query(won)[kept] for day in days)
    for quarter, log in offers.groupby(offers["time"].dt.quarter):
        for source, own in log.groupby("source", observed=True):
            for level in _LEVELS:
                stated = own[np.isclose(own["reliability"], level)]
                daily = (~stated["available"]).groupby(stated["time"].dt.date).agg(["sum", "size"])
                share = share_interval(daily["sum"], daily["size"])
                times = Estimate(*(x / (1 - level) for x in share.to_dict().values()))
                name = f"quarter {quarter}, {source} at {level:.0%}: failures over stated"
                target = f"at most {_TOLERANCE}, within its interval"
                yield Figure(name, times.value, "×", target, times.low <= _TOLERANCE, str(times))
        flagged = 100 * float(audit(log).providers["flagged"].mean())
        yield Figure(f"quarter {quarter}: plants flagged", flagged, "%", "at most 5", flagged <= 5)


def _shortfalls(name: str, market: dict[str, Any], must_keep: bool) -> Iterator[Figure]:
    sampled, realized = (
        Estimate(*(100 * (1 - market[key][part]) for part in ("value", "high", "low")))
        for key in ("sampled_reliability", "realized_reliability")
    )
    ratio = realized.value / sampled.value if sampled.value else np.nan
    met = (
        1 / MODEL_FACTOR <= ratio <= MODEL_FACTOR and sampled.low <= realized.value <= sampled.high
    )
    check = "pass" if market["sample_check"]["passed"] else "fail"
    detail = f"realized {realized} %, sampled {sampled} %; the samples {check} their check"
    target = "0.5 to 2, and inside the interval"
    yield Figure(f"{name}: realized over sampled shortfall", ratio, "×", target, met, detail)
    if must_keep:
        allowed = 100 * (1 - market["required_reliability"])
        met = realized.value <= allowed
        yield Figure(f"{name}: shortfall", realized.value, "%", f"at most {allowed:.3g}", met)


def _trial(name: str, reliability: float, days: int) -> Iterator[Figure]:
    """Four wind and four solar plants, at a reliability low enough for a year to test."""
    settings = load_scenario("rts-gmlc", {"days": days, "draws": 300}).settings()
    plants = {n: keys for n, keys in settings["providers"].items() if "WIND" in n or n in _SOLAR}
    settings["providers"] = plants | {"dear": _DEAR_UNIT}
    settings["requirement"] = {"down": _REQUIREMENT_MW}
    settings["market"] = _MARKETS[name] | {"reliability": reliability, "blocks": 1}
    market = simulate(settings).summary()["markets"]["down"]
    return _shortfalls(f"{name} at {reliability:.0%}", market, _MARKETS[name] is _LEARNED)


def measure(quick: bool) -> Iterator[Figure]:
    """To the end of the data, or 14 days if `quick`."""
    days = 14 if quick else 336
    for name, reliability in product(_MARKETS, (0.95, 0.99)):
        yield from _trial(name, reliability, days)
    results = simulate(load_scenario("rts-gmlc", {"days": days, "draws": 1, "market": _LEARNED}))
    yield from _quarters(results)
