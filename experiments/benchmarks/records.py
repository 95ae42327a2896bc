"""CPU time and memory of `fleet`, `offer` and `backtest`, on made-up records."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr

from ..fleet.synthetic import CHARGER_KW, home_charging
from .commands import usage_of
from .figures import Figure

_RECORDS = {
    "a forecast": ("--forecast", "forecast", "--actual", "actual"),
    "its own past": ("--actual", "actual"),
    "an SOE log": ("--soe", "soe", "--power-mw", 50, "--energy-mwh", 100),
}


def _write_record(path: Path, years: int) -> None:
    """Quarter-hours of a farm and a store. The last day has only its forecast."""
    times = pd.date_range("2014-01-01", periods=96 * (365 * years + 1), freq="15min", tz="UTC")
    normal = np.random.default_rng(0).normal(size=(3, len(times)))
    weather, error, trades = lfilter([0.2], [1, -0.98], normal)
    shares = {"forecast": weather, "actual": weather + 0.4 * error, "soe (MWh)": trades}
    record = (100 * pd.DataFrame(shares, times.rename("time")).apply(ndtr)).round(3)
    record.iloc[-96:, 1:] = np.nan
    record.to_csv(path)


def _timed(name: str, most: float, *arguments: object) -> Figure:
    usage = usage_of(*arguments)
    seconds, detail = usage.cpu_seconds, f"{max(usage.megabytes.values()):.0f} MB"
    return Figure(name, seconds, "CPU s", f"at most {most:g}", seconds <= most, detail)


def measure(quick: bool) -> Iterator[Figure]:
    """`quick` leaves out the ten years and the million charging records."""
    with tempfile.TemporaryDirectory() as folder:
        record, page, out = (Path(folder, name) for name in ("in.csv", "page.html", "out.csv"))
        _write_record(record, 2)
        for name, columns in _RECORDS.items():
            yield _timed(
                f"offer, two years of quarter-hours, {name}", 10, "offer", record, *columns
            )
        if quick:
            return
        _write_record(record, 10)
        for name, columns in _RECORDS.items():
            title = f"backtest, ten years of quarter-hours, {name}"
            yield _timed(title, 15, "backtest", record, *columns, "--figure", page)
            size = page.stat().st_size / 1e6
            yield Figure(f"{title}: figure", size, "MB", "at most 8", size <= 8)

        home_charging(2600, 730).head(1_000_000).to_csv(record, index=False)
        columns = ("--arrival", "arrival", "--departure", "departure", "--energy", "kWh")
        rest = ("--charger-kw", CHARGER_KW, "--timezone", "Europe/Oslo", "--out", out)
        usage, name = usage_of("fleet", record, *columns, *rest), "fleet, a million records"
        seconds, peak = usage.cpu_seconds, max(usage.megabytes.values())
        yield Figure(name, seconds, "CPU s", "at most 30", seconds <= 30)
        yield Figure(f"{name}: peak memory", peak, "MB", "at most 1,000", peak <= 1000)
