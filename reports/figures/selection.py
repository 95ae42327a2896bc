"""Which part of a run a figure shows, and how its times read."""

import datetime as dt
import re

import pandas as pd

from ...inputs import InputError
from ...simulator import Results


def directions(results: Results) -> list[str]:
    return [d for d in ("up", "down") if (results.periods["direction"] == d).any()]


def chosen_direction(results: Results, direction: str | None) -> str:
    """The direction that was asked for, or the first that is traded."""
    traded = directions(results)
    if not traded:
        raise InputError("no day has finished, so there is nothing to draw yet")
    if direction not in (None, *traded):
        raise InputError(f"this run has no {direction} reserve; choose {' or '.join(traded)}")
    return direction or traded[0]


def chosen_period(results: Results, time: str | dt.datetime) -> pd.Timestamp:
    """The start of a period. A time without an offset is in the scenario's zone."""
    chosen_direction(results, None)
    times = pd.DatetimeIndex(results.periods["time"].unique())
    hint = f"give a period's start from {times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M}"
    try:
        moment = dt.datetime.fromisoformat(time.strip()) if isinstance(time, str) else time
    except ValueError:
        raise InputError(f"period {time}: this is not an ISO time; {hint}") from None
    found = times[(times if moment.tzinfo else wall_clock(times)) == moment]
    if len(found) > 1:
        options = " or ".join(each.isoformat(" ", "minutes") for each in found)
        raise InputError(f"period {time}: the clock shows this time twice; write {options}")
    if found.empty:
        raise InputError(f"period {time}: no period starts then; {hint}")
    return found[0]


def day_of(results: Results, time: pd.Timestamp) -> int:
    """The market day of a time, from 0."""
    return (time.date() - dt.date.fromisoformat(results.record["scenario"]["start"])).days


def wall_clock(times: pd.Index | pd.Series) -> pd.DatetimeIndex:
    """Local times without their zone, which Plotly cannot show."""
    return pd.DatetimeIndex(times).tz_localize(None)


def zone_name(zone: str) -> str:
    """Etc/GMT+7 is seven hours behind UTC, which readers would take the other way."""
    fixed = re.fullmatch(r"Etc/GMT([+-])(\d+)", zone)
    return f"UTC{'−' if fixed[1] == '+' else '+'}{fixed[2]}" if fixed else zone
