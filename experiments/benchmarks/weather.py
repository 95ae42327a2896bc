"""How well the forecasts and the learned copula fit the recorded wind and sun of RTS-GMLC."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...clearing import Book, Dependence, delivery_probability
from ...simulator import Results, load_scenario, simulate
from ...simulator.audit import Estimate, share_interval
from .figures import Figure

_LEVELS = (0.99, 0.9, 0.7)
_TAILS = (0.01, 0.001)


def _share(days: "pd.Series[Any]", hits: "pd.Series[bool]") -> Estimate:
    daily = hits.groupby(days).agg(["sum", "size"])
    share = share_interval(daily["sum"], daily["size"])
    return Estimate(100 * share.value, 100 * share.low, 100 * share.high)


def _belief(pairs: pd.DataFrame, names: list[str]) -> Dependence:
    half = pairs.pivot(index="provider", columns="other", values="correlation")
    half = half.reindex(index=names, columns=names).fillna(0.0)
    return Dependence.from_matrix(half + half.T + np.eye(len(names)))


def _tail_probabilities(results: Results, offers: pd.DataFrame) -> pd.DataFrame:
    """For each hour: how probable it was that so few of the offered whole MW were available."""
    names, rows = sorted(set(offers["provider"])), []
    for day, today in offers.groupby("day"):
        learned = _belief(results.table("correlation", [int(str(day))]), names)
        for _, hour in today.groupby("time"):
            book, mw = Book.of(hour), hour["volume"].round().to_numpy()
            more = float(mw[hour["available"]].sum()) + 0.5
            chances = (1 - delivery_probability(book, mw, more, d) for d in (None, learned))
            rows += [(day, *chances)] * bool(mw.any())
    return pd.DataFrame(rows, columns=["day", "independence", "the learned copula"])


def measure(quick: bool) -> Iterator[Figure]:
    """To the end of the data, or 30 days if `quick`."""
    settings = load_scenario("rts-gmlc", {"days": 30 if quick else 336, "draws": 1}).settings()
    plants = {name: keys for name, keys in settings["providers"].items() if "actual" in keys}
    market = {"method": "unaware", "correlation": "learned", "offer_reliability": 1}
    results = simulate(settings | {"providers": plants, "market": market,
                                   "requirement": {"down": 1}})  # fmt: skip
    offers = results.offers
    offers["day"] = (offers["time"] - results.periods["time"].min()).dt.days
    for source, own in offers.groupby("source"):
        for level in _LEVELS:
            stated = own[np.isclose(own["reliability"], level)]
            held = _share(stated["day"], stated["available"])
            name, near = f"{source} stated at {level:.0%} held", abs(held.value - 100 * level) <= 2
            yield Figure(name, held.value, "%", "within 2 points", near, str(held))
        tails = _tail_probabilities(results, own)
        for model in ("independence", "the learned copula"):
            for level in _TAILS:
                below = _share(tails["day"], tails[model] <= level)
                name = f"{source}: hours below the {level:.1%} level of {model}"
                target, met = f"at most {100 * level:g}", below.value <= 100 * level
                yield Figure(name, below.value, "%", target, met, str(below))
