"""An owner's pages: a backtest, and the offers for one day."""

import html
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from ..experiments.backtest.offer import DayOffers
from ..experiments.backtest.series import Backtest, offer_column
from ..experiments.backtest.terms import usual_level
from .figures.calibration import calibration_figure
from .theme import PLOT_CONFIG, plain, styled

Part = tuple[str, str, go.Figure]

_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<style>body {{font: 16px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto;
padding: 0 1rem; color: #222}} h1 {{font-size: 1.5rem; overflow-wrap: anywhere}}
h2 {{font-size: 1.15rem; margin: 2rem 0 0}}</style></head>
<body><h1>{title}</h1><p>{summary}</p>{sections}</body></html>
"""
SHOWN_DAYS = 14
# A page holds this many periods in full, a year of quarter-hours; the rest are daily means.
MOST_PERIODS = 366 * 96


def _bars(levels: pd.DataFrame, columns: dict[str, tuple[str, str]], y: str) -> go.Figure:
    figure = go.Figure()
    for column, (name, colour) in columns.items():
        figure.add_bar(
            x=[f"{100 * level:g}" for level in levels["reliability"]],
            y=levels[column].tolist(),
            name=name,
            marker_color=colour,
            texttemplate="%{y:,.3~r}",
            hovertemplate="%{y:,.4~r} at %{x} %",
        )
    figure.update_xaxes(type="category")
    return styled(figure, x="Stated reliability (%)", y=y, height=320)


def _lines(periods: pd.DataFrame, level: float, zone: str) -> go.Figure:
    """What was available against the offer at one level."""
    clock = pd.DatetimeIndex(periods.index).tz_localize(None)
    milliseconds = clock.to_numpy("datetime64[ms]").astype(float)
    figure = go.Figure()
    for column, name, colour in (
        ("forecast_mw", "Forecast", "#b0b0b0"),
        ("available_mw" if "available_mw" in periods else "actual_mw", "Available", "#222222"),
        (offer_column(level), f"Offer at {100 * level:g} %", "#0072b2"),
    ):
        if not np.isnan(mw := periods[column].to_numpy(np.float32)).all():
            line = {"color": colour, "width": 1.3, "shape": "hv"}
            figure.add_scatter(x=milliseconds, y=mw, name=name, line=line, mode="lines")
    figure.update_xaxes(type="date")
    return styled(figure, x=f"Time ({plain(zone)})", y="MW", height=440)


def fan_figure(result: DayOffers, direction: str) -> go.Figure:
    """The MW at each reliability through the day, darker where they are firmer."""
    volumes = result.volumes(direction)
    # Hours since midnight, so that the hour which autumn repeats is drawn twice.
    times = pd.DatetimeIndex(volumes.index)
    hours = ((times - times[0]) / pd.Timedelta(hours=1)).to_numpy()
    labels = [f"{time:%H:%M}" for time in times]
    figure = go.Figure()
    colours = sample_colorscale("Blues", np.linspace(0.25, 1, len(volumes.columns)).tolist())
    for (level, mw), colour in zip(volumes.items(), colours, strict=True):
        figure.add_scatter(
            x=[*hours, hours[-1] + result.step_minutes / 60],
            y=[*mw, mw.iloc[-1]],
            text=[*labels, labels[-1]],
            name=f"{100 * float(str(level)):g} %",
            mode="lines",
            line={"color": colour, "width": 1, "shape": "hv"},
            fill="tozeroy",
            fillcolor=colour,
            hovertemplate="%{y:,.4~r} MW from %{text}",
        )
    if result.basis == "portfolio":
        level = usual_level(volumes.columns.astype(float))
        mw = result.volumes(direction, "separate_mw")[level]
        figure.add_scatter(
            x=[*hours, hours[-1] + result.step_minutes / 60],
            y=[*mw, mw.iloc[-1]],
            name=f"Separate offers at {100 * level:g} %",
            mode="lines",
            line={"color": "#e69f00", "width": 2, "shape": "hv"},
            hovertemplate="%{y:,.4~r} MW",
        )
    ticks = np.flatnonzero((times.minute == 0) & (times.hour % 4 == 0))
    figure.update_xaxes(tickvals=hours[ticks], ticktext=[labels[tick] for tick in ticks])
    figure.update_layout(showlegend=True)
    return styled(figure, x=f"Time ({plain(result.timezone)})", y="MW", height=420)


def _held(levels: pd.DataFrame, heading: str) -> Part:
    return (
        heading,
        "Each offer was made at its gate, from what was known then. A point below the line held "
        "less often than it stated. Periods without an offer do not count.",
        calibration_figure(levels.rename(columns={"reliability": "stated"})),
    )


def _asset_parts(assets: pd.DataFrame, direction: str) -> Iterator[Part]:
    """Each asset's part in the joint offer beside what it has alone, largest first."""
    level = usual_level(assets["reliability"])
    own = assets[(assets["direction"] == direction) & (assets["reliability"] == level)]
    own = own.sort_values("part_mw", ascending=False, kind="stable")
    for part, alone, question, axis in (
        ("part_mw", "separate_mw", "what does each asset add?", "Mean offer (MW)"),
        ("net", "separate_net", "what would each have earned?", "Earnings after penalties"),
    ):
        if part not in own:
            continue
        figure = go.Figure()
        for column, name, colour in ((alone, "Alone", "#b0b0b0"), (part, "Its part", "#0072b2")):
            figure.add_bar(
                y=list(map(plain, own["asset"])),
                x=own[column].tolist(),
                name=name,
                marker_color=colour,
                orientation="h",
                texttemplate="%{x:,.3~r}",
                hovertemplate="%{x:,.4~r}",
            )
        figure.update_yaxes(type="category", autorange="reversed", automargin=True)
        text = f"At {100 * level:g} %. The assets' parts add up to the joint offer's whole."
        figure = styled(figure, x=axis, y="", height=150 + 44 * len(own))
        yield f"{direction.capitalize()}: {question}", text, figure


def _backtest_parts(result: Backtest, direction: str, most_periods: int) -> Iterator[Part]:
    levels = result.levels[result.levels["direction"] == direction]
    name, joint = direction.capitalize(), result.basis == "portfolio"
    if levels["scored_periods"].any():
        yield _held(levels, f"{name}: would the offers have held?")
        mw = {"separate_mw": ("Sum of separate offers", "#b0b0b0")} if joint else {}
        mw["mean_volume_mw"] = "Joint offer" if joint else "MW", "#0072b2"
        volumes = _bars(levels, mw, "Mean offer (MW)")
        yield f"{name}: how much could be offered?", "The mean over all periods.", volumes
        if "net" in levels:
            columns = {"revenue": ("Revenue", "#b0b0b0"), "net": ("After penalties", "#009e73")}
            yield (
                f"{name}: what would it have earned?",
                "If every offer at one level had been bought at the price.",
                _bars(levels, columns, "Earnings (currency of the price)"),
            )
        if joint:
            yield from _asset_parts(result.assets, direction)
    level = usual_level(levels["reliability"])
    periods, text = result.periods_of(direction), "Drag the bar below to see more."
    if len(periods) > most_periods:
        daily = periods.select_dtypes("number").tz_localize(None).resample("D").mean()
        yield f"{name}: day by day", "Daily means.", _lines(daily, level, result.timezone)
        text = f"The last {most_periods:,} periods; --offers writes them all. {text}"
    figure = _lines(periods.iloc[-most_periods:], level, result.timezone)
    shown = pd.DatetimeIndex(periods.index)[-SHOWN_DAYS * 24 * 60 // result.step_minutes :][[0, -1]]
    figure.update_xaxes(range=list(shown.tz_localize(None)), rangeslider={"visible": True})
    yield f"{name}: period by period", text, figure


def write_backtest(result: Backtest, path: Path, title: str) -> None:
    """Write one HTML page that works offline."""
    directions = result.levels["direction"].unique()
    most = MOST_PERIODS // len(directions)
    parts = [part for name in directions for part in _backtest_parts(result, name, most)]
    if len(result.quantiles):
        names = ", ".join(result.quantiles["column"])
        parts.append(
            (
                "Did the published quantiles hold?",
                f"How often the output reached {names}, over all periods.",
                calibration_figure(result.quantiles.rename(columns={"reliability": "stated"})),
            )
        )
    times = result.periods.index
    summary = (
        f"{result.rows:,} periods of {result.step_minutes} minutes from {times[0]:%Y-%m-%d} to "
        f"{times[-1]:%Y-%m-%d}, with a mean of {result.mean_actual_mw:,.4g} MW {directions[0]}."
    )
    lowest = result.levels["mean_available_mw"].iloc[0]
    if "available_mw" in result.periods and pd.notna(lowest):
        summary += f" A period counts with its lowest moment, on average {lowest:,.4g} MW."
    _write(path, f"Backtest: {title}", summary, parts)


def write_offers(result: DayOffers, path: Path, title: str) -> None:
    """Write one HTML page that works offline."""
    parts: list[Part] = []
    for direction, levels in result.levels.groupby("direction", sort=False):
        name, fan = str(direction).capitalize(), fan_figure(result, str(direction))
        text = "The top of each band is the MW that hold with that reliability."
        parts.append((f"{name}: what can be offered?", text, fan))
        if result.basis == "portfolio":
            parts += _asset_parts(result.assets, str(direction))
        if levels["offered_periods"].any():
            parts.append(_held(levels, f"{name}: have such offers held?"))
    summary = f"For {result.day:%A %Y-%m-%d}, from what was known at {result.gate:%Y-%m-%d %H:%M}."
    _write(path, f"Offers: {title}", summary, parts)


def _write(path: Path, title: str, summary: str, parts: list[Part]) -> None:
    sections = "".join(
        f"<h2>{heading}</h2><p>{html.escape(text)}</p>"
        + figure.to_html(
            full_html=False, include_plotlyjs=not i, config=PLOT_CONFIG, div_id=f"figure-{i}"
        )
        for i, (heading, text, figure) in enumerate(parts)
    )
    page = _PAGE.format(title=html.escape(title), summary=summary, sections=sections)
    path.write_text(page, encoding="utf-8")
