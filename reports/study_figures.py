"""A study's figures. The last axis of the study runs along x, and the others make the series."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..experiments.study.definition import as_text
from ..experiments.study.runner import StudyResults
from ..experiments.study.tables import OWN
from .study_tables import axis_title
from .theme import plain, source_colour, styled

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#6b6b6b")
_SYMBOLS = ("circle", "square", "diamond", "cross", "x")
MOST_BARS = 40


def study_figures(results: StudyResults) -> Iterator[tuple[str, go.Figure]]:
    """Titles and figures, the study's own question first."""
    means, axes = results.means, list(results.study.axes) or ["case"]
    if means.empty:
        return
    for name in results.study.follow:
        own = results.study.per_provider
        measure = f"{OWN if own else name}.profit"
        profits = _of(means, measure)
        most = (profits[profits["provider"] == name] if own else profits)["value"].max()
        for title, y, table in (
            (f"Profit of {name}", "Profit", profits),
            (f"Profit of {name} against the baseline", "Gain", _changes(results, measure)),
        ):
            rows = table[table["provider"] == name] if own else table
            if len(rows):
                figure = _dots(rows, axes[1:] or axes if own else axes, y)
                if most > 0 and rows["value"].min() < -2 * most:
                    # One ruinous fee would flatten all the differences that matter.
                    top = rows["high"].replace(np.inf, np.nan).fillna(rows["value"]).max()
                    figure.update_yaxes(range=[-1.2 * most, top + 0.1 * most])
                    title += " (the largest losses run off the scale)"
                yield title, figure
    yield "Cost", _dots(_of(means, "cost"), axes, "Cost before penalties")
    if len(changes := _changes(results, "cost")):
        yield "Cost against the baseline", _dots(changes, axes, "Difference in cost")
    for direction in ("up", "down"):
        if len(sampled := _of(means, f"{direction}.sampled_reliability")):
            required = _of(means, f"{direction}.required_reliability")["value"]
            yield f"Sampled shortfall of {direction}-reserve", _shortfall(sampled, required, axes)
    if means["case"].nunique() <= MOST_BARS:
        yield "Who supplies the reserve", _supply(means)


def _of(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    return table[table["measure"] == measure]


def _changes(results: StudyResults, measure: str) -> pd.DataFrame:
    """Paired differences in the order of the cases, with each baseline at zero."""
    changes, rows = _of(results.differences, measure), _of(results.means, measure)
    baselines = rows[rows["case"].isin(changes["baseline"])].assign(value=0.0, low=0.0, high=0.0)
    order = {case: position for position, case in enumerate(rows["case"])}
    return pd.concat([baselines, changes]).sort_values("case", key=lambda case: case.map(order))


def _dots(rows: pd.DataFrame, axes: list[str], y: str) -> go.Figure:
    *others, along = axes
    numeric = rows[along].dtype.kind in "if"
    names = [", ".join(as_text(row[axis]) for axis in others) for row in rows.to_dict("records")]
    # Series stand a little apart, so that equal values and their bars do not hide each other.
    step = 0.02 * np.ptp(rows[along]) / len(set(names)) if numeric else 0.0
    figure = go.Figure()
    for number, (name, series) in enumerate(rows.groupby(np.array(names), sort=False)):
        series = series.sort_values(along) if numeric else series
        bounds = series[["low", "high"]].replace([-np.inf, np.inf], np.nan)
        labels = [plain(as_text(label)) for label in series[along]]
        figure.add_scatter(
            x=series[along] + step * (number - (len(set(names)) - 1) / 2) if numeric else labels,
            text=labels,
            hovertemplate="%{text}: %{y:,.6~r}",
            y=series["value"],
            error_y={
                "array": bounds["high"] - series["value"],
                "arrayminus": series["value"] - bounds["low"],
                "thickness": 1.2,
            },
            name=plain(name),
            mode="lines+markers" if numeric else "markers",
            marker={
                "color": _COLOURS[number % len(_COLOURS)],
                "symbol": _SYMBOLS[number % len(_SYMBOLS)],
                "size": 8,
            },
        )
    figure.update_layout(scattermode="overlay" if numeric else "group", showlegend=bool(others))
    figure.update_legends(title_text=plain(", ".join(map(axis_title, others))))
    figure.update_xaxes(type="linear" if numeric else "category")
    return styled(figure, x=plain(axis_title(along)), y=y)


def _shortfall(sampled: pd.DataFrame, required: "pd.Series[float]", axes: list[str]) -> go.Figure:
    """On a log axis whose lowest tick stands for zero, a decade below anything else drawn."""
    value, low, high = (100 * (1 - sampled[column]) for column in ("value", "high", "low"))
    allowed = 100 * (1 - required)
    drawn = np.concatenate([value, high, allowed])
    powers = np.log10(drawn[drawn > 1e-10])
    ticks = 10.0 ** np.arange(np.floor(powers.min()) - 1, np.ceil(powers.max()) + 1)
    rows = sampled.assign(value=value.clip(ticks[0]), low=low.clip(ticks[0]), high=high)
    figure = _dots(rows, axes, "Probability of a shortfall (%)")
    figure.update_traces(hoverinfo="skip", hovertemplate=None).update_yaxes(
        type="log",
        range=np.log10(ticks[[0, -1]]) + np.array([-0.2, 0.1]),
        tickvals=ticks,
        ticktext=["0", *(f"{tick:.12f}".rstrip("0").rstrip(".") for tick in ticks[1:])],
    )
    if allowed.nunique() == 1:
        label = {"text": "Allowed", "textposition": "start", "yanchor": "bottom"}
        figure.add_hline(allowed.iloc[0], line={"dash": "dash", "width": 1}, label=label, opacity=1)
    return figure


def _supply(means: pd.DataFrame) -> go.Figure:
    figure = go.Figure()
    for measure, rows in means[means["measure"].str.startswith("share.")].groupby("measure"):
        source = str(measure).removeprefix("share.")
        figure.add_bar(
            y=[plain(case) for case in rows["case"]],
            x=100 * rows["value"],
            orientation="h",
            name=plain(source),
            marker_color=source_colour(source),
        )
    height = 160 + 26 * means["case"].nunique()
    styled(figure, x="Share of awarded MW (%)", height=height)
    figure.update_yaxes(type="category", autorange="reversed", showgrid=False)
    return figure.update_layout(barmode="stack", legend_traceorder="normal", showlegend=True)
