"""How many MW a plant could have offered at each reliability, and whether they would have held."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from ...agents.forecasts.analogues import Analogues
from ...agents.forecasts.distribution import Distribution
from ...clearing.offers import Floats
from ...inputs import InputError
from ...inputs.errors import report
from ...inputs.zones import parse_zone
from ...simulator.audit import audit
from .pairs import Pairs, Series, pair

LEVELS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
GATE_HOUR = 12.0
WARM_UP_DAYS = 7
ROUNDING_MW = 1e-9


@dataclass(frozen=True)
class Backtest:
    """What a forecast would have been worth as reserve.

    `rows` counts the periods with both a forecast and an actual, and `mean_actual_mw` is their
    mean. `levels` has a row per reliability and `quantiles` one per published quantile. `periods`
    has the forecast, the actual and each level's offer (NaN while the record is too short).
    """

    rows: int
    step_minutes: int
    timezone: str
    mean_actual_mw: float
    mean_forecast_mw: float
    forecast_reached: dict[str, float]
    scored_periods: int
    levels: pd.DataFrame
    quantiles: pd.DataFrame
    periods: pd.DataFrame

    def to_dict(self) -> dict[str, Any]:
        step = pd.Timedelta(minutes=self.step_minutes)
        return {
            "rows": self.rows,
            "step_minutes": self.step_minutes,
            "start": self.periods.index[0].isoformat(),
            "end": (self.periods.index[-1] + step).isoformat(),
            "timezone": self.timezone,
            "gaps": len(self.periods) - self.rows,
            "mean_actual_mw": self.mean_actual_mw,
            "mean_forecast_mw": self.mean_forecast_mw,
            "forecast_reached": self.forecast_reached,
            "scored_periods": self.scored_periods,
            "levels": self.levels.to_dict("records"),
            "quantiles": self.quantiles.to_dict("records"),
        }


def offer_column(reliability: float) -> str:
    return f"offer_{100 * reliability:.10g}_mw"


def backtest_series(
    forecast: Series,
    actual: Series,
    *,
    levels: Sequence[float] = LEVELS,
    quantiles: Mapping[str, tuple[float, Series]] | None = None,
    timezone: str = "UTC",
    gate_hour: float = GATE_HOUR,
    warm_up_days: int = WARM_UP_DAYS,
    capacity_mw: float | None = None,
) -> Backtest:
    """Offer each market day at `gate_hour` on the day before, knowing only the actuals until then.

    The series are MW by interval start, as `read_series` gives them. `quantiles` maps a name to
    the probability of falling below a published series, and that series. Offers start once
    `warm_up_days` of pairs are known.
    """
    quantiles = quantiles or {}
    _check_settings(levels, [p for p, _ in quantiles.values()], gate_hour, warm_up_days)
    zone, levels = parse_zone(timezone), sorted(set(levels))
    pairs = pair(forecast, actual)
    usable = pairs.usable
    if capacity_mw is not None and not capacity_mw > 0:
        raise InputError(f"the capacity is {capacity_mw:g} MW; give more than 0")
    if capacity_mw and (peak := pairs.actual[usable].max()) > 1.1 * capacity_mw:
        report(f"the actuals reach {peak:g} MW, well above the capacity of {capacity_mw:g} MW")
    local = pairs.times.tz_convert(zone)
    offers = _offers(pairs, zone, levels, gate_hour, warm_up_days, capacity_mw or np.inf)
    scored = usable & ~np.isnan(offers[:, 0])
    if not scored.any():
        report(
            f"the record is too short for any offer, which needs {warm_up_days} days of history "
            "at the gate; give a longer one, or fewer --warm-up-days"
        )
    rows = [
        _judge(local[scored], pairs.actual[scored], volumes[scored], level)
        for level, volumes in zip(levels, offers.T, strict=True)
    ]
    published = [
        _judge_quantile(pairs, local, name, probability, series)
        for name, (probability, series) in quantiles.items()
    ]
    columns = {"forecast_mw": pairs.forecast, "actual_mw": pairs.actual}
    columns |= dict(zip(map(offer_column, levels), offers.T, strict=True))
    point = _judge(local[usable], pairs.actual[usable], pairs.forecast[usable], 0.5)
    return Backtest(
        rows=int(usable.sum()),
        step_minutes=pairs.step_minutes,
        timezone=timezone,
        mean_actual_mw=float(pairs.actual[usable].mean()),
        mean_forecast_mw=float(pairs.forecast[usable].mean()),
        forecast_reached={"value": point["realized"], "low": point["low"], "high": point["high"]},
        scored_periods=int(scored.sum()),
        levels=pd.DataFrame(rows),
        quantiles=pd.DataFrame(published),
        periods=pd.DataFrame(columns, index=local),
    )


def _check_settings(
    levels: Sequence[float], probabilities: Sequence[float], gate_hour: float, warm_up_days: int
) -> None:
    if not len(levels):
        raise InputError("there is no reliability to test; give one such as 0.9")
    for value in (*levels, *probabilities):
        if not 0 < value < 1:
            raise InputError(f"a probability of {value:g} cannot be tested; give one inside 0 to 1")
    if not 0 <= gate_hour <= 24:
        raise InputError(f"the gate is at hour {gate_hour:g}; give one from 0 to 24")
    if warm_up_days < 0:
        raise InputError(f"the warm-up is {warm_up_days} days; give 0 or more")


def _offers(
    pairs: Pairs,
    zone: tzinfo,
    levels: Sequence[float],
    gate_hour: float,
    warm_up_days: int,
    capacity_mw: float,
) -> Floats:
    """MW by period and level, from the forecast that the simulator's wind and solar agents use."""
    clock = pairs.times.tz_convert(zone).tz_localize(None)
    per_hour = 60 / pairs.step_minutes
    hours = np.asarray(clock.hour + clock.minute / 60, dtype=float)
    analogues = Analogues(pairs.forecast, pairs.actual, hours, per_hour, capacity_mw)
    days, firsts = np.unique(clock.normalize(), return_index=True)
    closures = pd.DatetimeIndex(days) + pd.Timedelta(hours=gate_hour - 24)
    closures = closures.tz_localize(
        zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_backward"
    )
    # The number of periods that have ended when each day's gate closes.
    gates = (pairs.times + pd.Timedelta(minutes=pairs.step_minutes)).searchsorted(closures, "right")
    known = np.concatenate([[0], np.cumsum(pairs.usable)])
    offers = np.full((len(clock), len(levels)), np.nan)
    for first, stop, gate in zip(firsts, [*firsts[1:], len(clock)], gates, strict=True):
        periods = range(first, stop)
        if known[gate] < max(1, warm_up_days * 24 * per_hour) or known[stop] == known[first]:
            continue
        for period, outcomes in zip(periods, analogues.from_past(periods, int(gate)), strict=True):
            if not np.isnan(pairs.forecast[period]):
                output = Distribution.from_outcomes(outcomes)
                offers[period] = [output.volume_at(level) for level in levels]
    return offers


def _audited(times: pd.DatetimeIndex, held: np.ndarray, reliability: float) -> dict[str, Any]:
    """The share that held, its 95 % interval, and whether the operator's audit would object."""
    if not len(times):
        return {"realized": np.nan, "low": np.nan, "high": np.nan, "flagged": False}
    log = {"time": times, "provider": "plant", "reliability": reliability, "available": held}
    row = audit(pd.DataFrame(log)).providers.iloc[0]
    shares = {name: float(row[name]) for name in ("realized", "low", "high")}
    return shares | {"flagged": bool(row["flagged"])}


def _judge(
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


def _judge_quantile(
    pairs: Pairs, local: pd.DatetimeIndex, name: str, probability: float, series: Series
) -> dict[str, Any]:
    """A quantile as published, over all periods, and as an offer, where it is above 0 MW."""
    volumes = pairs.align(series, name)
    known = ~np.isnan(volumes + pairs.actual)
    if not known.any():
        report(f"{name!r} has no value in any period with an actual")
    times, actual, volumes = local[known], pairs.actual[known], volumes[known]
    reliability = round(1 - probability, 12)
    overall = _audited(times, actual >= volumes - ROUNDING_MW, reliability)
    if abs(overall["realized"] - probability) < abs(overall["realized"] - reliability) / 3:
        report(
            f"{name!r} was reached in {overall['realized']:.0%} of the periods, not about "
            f"{reliability:.0%}; if its number is the chance of reaching it, give --quantile "
            f'"{name}={100 * reliability:g}%"'
        )
    offer = _judge(times, actual, volumes, reliability)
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
