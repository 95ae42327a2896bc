"""The calibration curve: how often offers were available against what they stated."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike, NDArray

from ..theme import styled, with_data

_TICKS = np.array([0.001, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999, 0.9999, 0.99999])
_SERIES = (
    ("Realized", ("realized", "low", "high"), "#0072b2", "circle"),
    ("Sampled", ("sampled", "sampled_low", "sampled_high"), "#d55e00", "diamond-open"),
)


def calibration_figure(calibration: pd.DataFrame) -> go.Figure:
    """Plot the columns stated, realized, low and high, and sampled with its bounds if present.

    Both axes are in log odds, so that 99 % and 99.9 % stand as far apart as 90 % and 99 %.
    Exactly 0 and 100 % have no log odds and are drawn at the ends of the axes.
    """
    table = calibration.sort_values("stated")
    series = [each for each in _SERIES if each[1][0] in table and table[each[1][0]].notna().any()]
    shown = ["stated", *(column for each in series for column in each[1] if column in table)]
    shares = np.append(table[shown].to_numpy(dtype=float), [0.5, 0.9])
    inner = _log_odds(shares[(shares > 0) & (shares < 1)], (-12.0, 12.0))
    ends = (float(inner.min()) - 0.7, float(inner.max()) + 0.7)

    figure = go.Figure()
    diagonal = {"color": "#999999", "dash": "dash", "width": 1}
    figure.add_scatter(
        x=ends, y=ends, mode="lines", line=diagonal, hoverinfo="skip", name="As stated"
    )
    for name, columns, colour, symbol in series:
        points = table.reindex(columns=["stated", *columns]).to_numpy(dtype=float)
        stated, value, low, high = _log_odds(points, ends).T
        figure.add_scatter(
            x=stated,
            y=value,
            error_y={"array": high - value, "arrayminus": value - low, "thickness": 1.2},
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 9},
            name=f"{name}, with 95 % interval",
            customdata=100 * points,
            hovertemplate=(
                f"Stated %{{customdata[0]:.5~g}} %<br>{name} %{{customdata[1]:.5~g}} % "
                "(%{customdata[2]:.4~g} to %{customdata[3]:.5~g})<extra></extra>"
            ),
        )
    ticks = [tick for tick in _TICKS if ends[0] + 0.6 < _log_odds(tick, ends) < ends[1] - 0.6]
    ticks += [end for end in (0.0, 1.0) if (shares == end).any()]
    axis = {
        "tickvals": _log_odds(ticks, ends),
        "ticktext": [f"{100 * tick:g}" for tick in ticks],
        "range": [ends[0] - 0.2, ends[1] + 0.2],
    }
    figure.update_layout(xaxis=axis, yaxis=axis, showlegend=True)
    with_data(figure, table)
    return styled(figure, x="Stated reliability (%)", y="Available (%)", height=440)


def _log_odds(share: ArrayLike, ends: tuple[float, float]) -> NDArray[np.float64]:
    shares = np.asarray(share, dtype=float)
    with np.errstate(divide="ignore"):
        return np.asarray(np.clip(np.log(shares) - np.log1p(-shares), *ends))
