"""A backtest as a page: the calibration curve, the volume at each reliability, and the offers."""

import html
from pathlib import Path

import plotly.graph_objects as go

from ..experiments.backtest.series import Backtest, offer_column
from .figures.calibration import calibration_figure
from .theme import PLOT_CONFIG, plain, styled

_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>Backtest: {title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<style>body {{font: 16px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto;
padding: 0 1rem; color: #222}} h1 {{font-size: 1.5rem; overflow-wrap: anywhere}}
h2 {{font-size: 1.15rem; margin: 2rem 0 0}}</style></head>
<body><h1>Backtest: {title}</h1><p>{summary}</p>{sections}</body></html>
"""
SHOWN_DAYS = 14


def volume_figure(result: Backtest) -> go.Figure:
    levels = result.levels
    figure = go.Figure()
    figure.add_bar(
        x=[f"{100 * level:g}" for level in levels["reliability"]],
        y=levels["mean_volume_mw"].tolist(),
        marker_color="#0072b2",
        texttemplate="%{y:,.4~r}",
        hovertemplate="%{y:,.4~r} MW at %{x} %<extra></extra>",
    )
    figure.update_xaxes(type="category")
    return styled(figure, x="Stated reliability (%)", y="Mean offer (MW)", height=320)


def offers_figure(result: Backtest) -> go.Figure:
    """The actual against the offer nearest to 90 %, opening on the last days."""
    level = min(result.levels["reliability"], key=lambda level: abs(level - 0.9))
    periods = result.periods
    times = [f"{time:%Y-%m-%d %H:%M}" for time in periods.index]
    figure = go.Figure()
    for column, name, colour in (
        ("forecast_mw", "Forecast", "#b0b0b0"),
        ("actual_mw", "Actual", "#222222"),
        (offer_column(level), f"Offer at {100 * level:g} %", "#0072b2"),
    ):
        line = {"color": colour, "width": 1.3, "shape": "hv"}
        figure.add_scatter(
            x=times, y=periods[column].to_numpy(), name=name, line=line, mode="lines"
        )
    shown = times[-SHOWN_DAYS * 24 * 60 // result.step_minutes :]
    figure.update_xaxes(range=[shown[0], shown[-1]], rangeslider={"visible": True})
    return styled(figure, x=f"Time ({plain(result.timezone)})", y="MW", height=440)


def write_backtest(result: Backtest, path: Path, title: str) -> None:
    """Write one HTML page that works offline."""
    parts = []
    if result.scored_periods:
        parts += [
            (
                "Would the offers have held?",
                "Offers made at the day-ahead gate from past errors only. A point below the line "
                "held less often than it stated. Periods without an offer do not count.",
                calibration_figure(result.levels.rename(columns={"reliability": "stated"})),
            ),
            ("How much could be offered?", "The mean over all periods.", volume_figure(result)),
        ]
    if len(result.quantiles):
        names = ", ".join(result.quantiles["column"])
        parts.append(
            (
                "Did the published quantiles hold?",
                f"How often the output reached {names}, over all periods.",
                calibration_figure(result.quantiles.rename(columns={"reliability": "stated"})),
            )
        )
    parts.append(("Period by period", "Drag the bar below to see more.", offers_figure(result)))
    sections = "".join(
        f"<h2>{heading}</h2><p>{html.escape(text)}</p>"
        + figure.to_html(
            full_html=False, include_plotlyjs=not i, config=PLOT_CONFIG, div_id=f"figure-{i}"
        )
        for i, (heading, text, figure) in enumerate(parts)
    )
    times = result.periods.index
    summary = (
        f"{result.rows:,} periods of {result.step_minutes} minutes from {times[0]:%Y-%m-%d} to "
        f"{times[-1]:%Y-%m-%d}, with a mean output of {result.mean_actual_mw:,.2f} MW."
    )
    page = _PAGE.format(title=html.escape(title), summary=summary, sections=sections)
    path.write_text(page, encoding="utf-8")
