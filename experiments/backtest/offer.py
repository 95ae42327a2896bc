"""One market day's offers, from what was known at its gate."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...inputs import InputError
from ...inputs.errors import report
from ...inputs.zones import parse_zone
from .earnings import prices_of
from .grid import grid_of, in_own_blocks
from .periods import Periods, on_clock
from .record import Record, Series, label
from .series import supplies_of, track_record
from .supply import STALE_DAYS, Supply
from .terms import ROUNDING_MW, Terms


@dataclass(frozen=True)
class DayOffers:
    """What can be offered for `day`.

    `offers` has a row per direction, period and reliability: `volume_mw` is all that holds with
    that reliability, and `price` the record's, or 0. `levels` is the track record of such offers
    until the gate, as in a backtest.
    """

    day: dt.date
    gate: pd.Timestamp
    timezone: str
    step_minutes: int
    basis: str
    offers: pd.DataFrame
    levels: pd.DataFrame
    min_bid_mw: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        offers = self.offers.assign(time=self.offers["time"].map(pd.Timestamp.isoformat))
        return {
            "day": self.day.isoformat(),
            "gate": self.gate.isoformat(),
            "timezone": self.timezone,
            "step_minutes": self.step_minutes,
            "basis": self.basis,
            "offers": offers.drop(columns="price").to_dict("records"),
            "levels": self.levels.to_dict("records"),
        }

    def volumes(self, direction: str) -> pd.DataFrame:
        """MW with a row per period and a column per reliability."""
        own = self.offers[self.offers["direction"] == direction]
        return own.pivot(index="time", columns="reliability", values="volume_mw")

    def tranches(self, provider: str) -> pd.DataFrame:
        """The offers as a market takes them: each level holds what it adds to the firmer ones.

        A tranche below the minimum bid joins the next less reliable one.
        """
        rows: list[tuple[Any, ...]] = []
        books = self.offers.iloc[::-1].groupby(["time", "direction"])
        for number, ((time, direction), book) in enumerate(books, 1):
            firmer = 0.0
            for level, mw, price in book[["reliability", "volume_mw", "price"]].to_numpy().tolist():
                volume = round(mw - firmer, 9)
                if volume > ROUNDING_MW and volume >= self.min_bid_mw:
                    name = f"{provider}-{number}-{100 * level:g}"
                    rows.append((time, direction, name, provider, volume, price, level))
                    firmer = mw
        columns = ["time", "direction", "offer", "provider", "volume", "price", "reliability"]
        return pd.DataFrame(rows, columns=columns)


def offer_day(record: Record, terms: Terms | None = None, day: dt.date | None = None) -> DayOffers:
    """The offers for `day`, by default the day after the last one with a measurement."""
    terms, zone = terms or Terms(), parse_zone(record.timezone)
    measured = _measured(record.actual).tz_convert(zone)
    day = day or measured[-1].date() + dt.timedelta(days=1)
    if not 1900 < day.year < 2200:
        raise InputError(f"the day {day} is not between the years 1900 and 2200; correct it")
    midnight = pd.DatetimeIndex([day])
    gate, start, end = (on_clock(midnight, h, zone)[0] for h in (terms.gate_hour - 24, 0, 24))
    basis = "SOE" if record.store else "own past" if record.forecast is None else "forecast"
    _check_reach(record, measured[measured < gate], gate, day, STALE_DAYS[basis])
    if record.forecast is not None:
        _check_forecast(record.forecast, start, end)

    record = record.known_at(gate, end)
    terms = in_own_blocks(record, terms)
    grid = grid_of(record, terms.hours, same_span=False).until(end)
    periods, supplies = supplies_of(record, terms, grid)
    today = np.flatnonzero(periods.clock.normalize() == midnight[0])
    prices = prices_of(record, periods)
    if prices is not None and (unpriced := ~(prices[today] >= 0)).any():
        time = f"{periods.times[today][unpriced][0]:%Y-%m-%d %H:%M}"
        raise InputError(f"the price is missing or below 0 at {time}; fill it in, or give a number")
    frames, levels = [], []
    for supply in supplies:
        _check_history(periods, supply, today[0], terms, record.label)
        past = np.arange(len(periods)) < supply.known[today[0]]
        supply = replace(supply, available=np.where(past, supply.available, np.nan))
        offers = supply.offers(periods, terms)
        levels += track_record(periods, supply, offers, terms)
        if (unknown := np.isnan(offers[today, 0])).any():
            report(f"the forecast is missing in {unknown.sum()} periods of {day}; they get 0 MW")
        count = len(terms.levels)
        columns = {
            "time": periods.times[today].repeat(count),
            "direction": supply.direction,
            "reliability": np.tile(terms.levels, len(today)),
            "volume_mw": np.nan_to_num(offers[today]).ravel(),
            "price": 0.0 if prices is None else prices[today].repeat(count),
        }
        frames.append(pd.DataFrame(columns))
    offered, track = pd.concat(frames, ignore_index=True), pd.DataFrame(levels)
    return DayOffers(
        day, gate, record.timezone, periods.minutes, basis, offered, track, terms.min_bid_mw
    )


def _measured(series: Series) -> pd.DatetimeIndex:
    return pd.to_datetime(pd.DatetimeIndex(series.dropna().index), utc=True)


def _check_reach(
    record: Record, known: pd.DatetimeIndex, gate: pd.Timestamp, day: dt.date, stale_days: int
) -> None:
    closes = f"the gate for {day} closes at {gate:%Y-%m-%d %H:%M}"
    if len(known) < 2:
        raise InputError(
            f"the record is too short: {closes}, and {record.label} has no history by then; "
            "give a later --day, or a record that starts earlier"
        )
    if gate - known[-1] > pd.Timedelta(days=stale_days):
        raise InputError(
            f"the record is too old: {closes}, and the last value of {record.label} before that is "
            f"at {known[-1]:%Y-%m-%d %H:%M}; add the values since (at most {24 * stale_days} hours "
            "may be missing), or give an earlier --day"
        )


def _check_forecast(forecast: Series, start: pd.Timestamp, end: pd.Timestamp) -> None:
    times = _measured(forecast).tz_convert(start.tz)
    if not ((times >= start) & (times < end)).any():
        raise InputError(
            f"{label(forecast, 'forecast')} has no value for {start:%Y-%m-%d} (its last is at "
            f"{times[-1]:%Y-%m-%d %H:%M}); add that day's rows with the actuals left empty, give "
            "another --day, or leave out --forecast to forecast from the actuals alone"
        )


def _check_history(periods: Periods, supply: Supply, first: int, terms: Terms, name: str) -> None:
    days, age = (each[first] for each in supply.history(periods))
    if days < terms.warm_up_days or not days:
        raise InputError(
            f"the record is too short: {name} has {np.floor(10 * days) / 10:g} usable days at the "
            f"gate, and an offer needs {terms.warm_up_days or 'some'}; give a longer record, a "
            "later --day or fewer --warm-up-days"
        )
    if age > STALE_DAYS[supply.basis]:
        raise InputError(
            f"the record is too old: its last period with no value missing ended {age:.1f} days "
            "before the gate; fill the gaps since, or give an earlier --day"
        )
