"""Coverage of the imbalance: do its intervals hold the truth, and do samples foresee it?"""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from ...arrays import Floats
from ...simulator import Results, load_scenario, simulate
from ...simulator.imbalance.coverage import independent_values
from ...simulator.results.coverage import coverage_figures
from .figures import Figure

# Made-up imbalances: the correlation of one hour with the next, and how much the spread varies.
KINDS = {"independent": (0.0, 0.0), "lasting": (0.95, 0.0), "in bursts": (0.8, 0.5)}
INTERVALS = tuple(f"{b}_uncovered{u}" for b in ("realized", "sampled") for u in ("", "_mwh"))


def made_up(kind: str, days: int, rng: np.random.Generator) -> Floats:
    """Hourly MW. The logarithm of their spread has a correlation of 0.5 from day to day."""

    def persistent(count: int, memory: float) -> Floats:
        noise = rng.normal(size=count)
        noise[1:] *= (1 - memory**2) ** 0.5
        return np.asarray(lfilter([1], [1, -memory], noise))

    memory, bursts = KINDS[kind]
    return 100 * persistent(24 * days, memory) * np.exp(bursts * persistent(days, 0.5)).repeat(24)


def _table(record_mw: Floats, days: int, reserve_mw: float) -> pd.DataFrame:
    """A run on the record's last days, whose draws replay the three nearest hours of the others."""
    beyond = (record_mw - reserve_mw).clip(0).reshape(-1, 24)

    def replayed(values: Floats) -> Floats:
        near = np.sum([np.roll(values, shift, axis=1) for shift in (-1, 0, 1)], axis=0) / 3
        return np.asarray((near.sum(axis=0) - near[-days:]).ravel().clip(0) / (len(near) - 1))

    columns = {
        "time": pd.date_range("2025-01-01", periods=24 * days, freq="h", tz="UTC"),
        "direction": "up",
        "imbalance_mw": record_mw[-24 * days :],
        "reserve_mw": reserve_mw,
        "uncovered_mw": beyond[-days:].ravel(),
        "sampled_uncovered": replayed(np.sign(beyond)),
        "sampled_uncovered_mwh": replayed(beyond),
        "sampled_uncovered_mwh_error": 0.0,
        "independent_values": independent_values(record_mw),
    }
    return pd.DataFrame(columns)


def held(kind: str, share: float, days: int, earlier_days: int, runs: int) -> dict[str, float]:
    """How often each interval holds the long run's figure, if that leaves `share` uncovered."""
    rng, hits = np.random.default_rng(0), Counter[str]()
    long_run = made_up(kind, 40_000, rng)
    reserve_mw = float(np.quantile(long_run, 1 - share))
    mwh = (long_run - reserve_mw).clip(0).mean() * 24 * days
    for _ in range(runs):
        table = _table(made_up(kind, earlier_days + days, rng), days, reserve_mw)
        found = coverage_figures(table, hours=1, draws=10_000, estimated=False)
        for name in INTERVALS:
            truth = mwh if name.endswith("_mwh") else share
            hits[name] += found[name]["low"] <= truth <= found[name]["high"]
    return {name: hits[name] / runs for name in INTERVALS}


def _intervals(runs: int) -> Iterator[Figure]:
    cases = list(product(KINDS, (0.01, 0.1), ((7, 0), (7, 90), (28, 30), (120, 30))))
    found = [held(kind, share, *lengths, runs) for kind, share, lengths in cases]
    for name in INTERVALS:
        shares = [100 * each[name] for each in found]
        kind, share, (days, _) = cases[int(np.argmin(shares))]
        detail = (
            f"the least of {len(cases)} cases of {runs} runs: {kind}, {share:.0%} uncovered, "
            f"{days} days; their mean is {np.mean(shares):.1f} %"
        )
        title = f"Intervals of {name.replace('_', ' ').replace('mwh', 'MWh')} that hold the truth"
        yield Figure(title, min(shares), "%", "at least 93", min(shares) >= 93, detail)


def foreseen(run: str, coverage: Mapping[str, Any]) -> Figure:
    """Whether the samples of one direction foresaw how often it went uncovered."""
    sampled, realized = coverage["sampled_uncovered"]["value"], coverage["realized_uncovered"]
    ratio = realized["value"] / sampled if sampled else np.inf
    detail = (
        f"sampled {sampled:.2%}, realized {realized['value']:.2%} "
        f"({realized['low']:.2%} to {realized['high']:.2%})"
    )
    title = f"Realized over sampled uncovered time: {run}"
    return Figure(title, ratio, "×", "0.67 to 1.5", 1 / 1.5 <= ratio <= 1.5, detail)


def _agreement(days: int) -> Iterator[Figure]:
    """RTS-GMLC under a merit order that admits wind and sun, with enough reserve for most hours."""
    keys: dict[str, Any] = {
        "days": days,
        "draws": 500,
        "market": {"method": "unaware", "offer_reliability": 0.9, "blocks": None},
        "penalty.rule": "none",
        "imbalance": {"simulated": True, "traded": 0.5},
        "requirement": {"up": 550, "down": 550},
    }
    results = simulate(load_scenario("rts-gmlc", keys))
    for direction, own in results.summary()["coverage"].items():
        yield foreseen(f"RTS-GMLC, {days} days, {direction}", own)
    yield _lost_when_needed(results)


def _lost_when_needed(results: Results) -> Figure:
    """Calls that ignored the weather would find wind and sun as reliable in these hours as ever."""
    offers = (results.table("offers", [day]) for day in range(results.days))
    weather = "direction == 'up' and kind in ('wind', 'solar')"
    mw = pd.concat(x.query(weather).groupby("time")[["awarded", "delivered"]].sum() for x in offers)
    hours = results.coverage.query("direction == 'up'")
    shortest = hours.nlargest(len(hours) // 100, "imbalance_mw")
    worst, usual = (
        100 * (1 - float(rows["delivered"].sum() / rows["awarded"].sum()))
        for rows in (mw[mw.index.isin(shortest["time"])], mw)
    )
    title = "Up-reserve that wind and sun lose in the 1 % of hours that need it most"
    return Figure(title, worst, "%", f"more than their usual {usual:.1f}", worst > usual)


def measure(quick: bool) -> Iterator[Figure]:
    yield from _intervals(100 if quick else 400)
    yield from _agreement(60 if quick else 336)
