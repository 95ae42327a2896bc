"""Cost and volume by source over time."""

from weakref import WeakKeyDictionary

import pandas as pd
import plotly.graph_objects as go

from ...simulator import Results
from ..theme import SOURCE_COLOURS, plain, source_colour, styled
from .selection import chosen_direction, wall_clock, zone_name

# Beyond this a period is narrower than a pixel or two, so days are drawn instead.
MOST_DAYS_BY_PERIOD = 14
# A report draws four figures from this table, which a long run keeps in hundreds of files.
_SUPPLY: WeakKeyDictionary[Results, pd.DataFrame] = WeakKeyDictionary()


def cost_figure(results: Results, direction: str | None = None) -> go.Figure:
    """Payments before penalties, stacked by source: per hour, or per day for a long run."""
    direction, scenario = chosen_direction(results, direction), results.record["scenario"]
    payments = _by_source(results, direction, "payment")
    if results.days > MOST_DAYS_BY_PERIOD:
        unit, payments = "day", payments.groupby(_steps(results, payments.index)).sum()
    else:
        unit, payments = "hour", _means(results, payments)
        payments *= 60 / scenario["market"]["period_minutes"]
    return _stacked(results, payments, f"Cost ({plain(scenario['currency'])} per {unit})")


def volume_figure(results: Results, direction: str | None = None) -> go.Figure:
    """Awarded MW, stacked by source, against the requirement. A long run shows daily means."""
    direction = chosen_direction(results, direction)
    awarded = _means(results, _by_source(results, direction, "awarded"))
    daily = results.days > MOST_DAYS_BY_PERIOD
    figure = _stacked(results, awarded, "Mean award (MW)" if daily else "Awarded (MW)")
    periods = results.periods[results.periods["direction"] == direction].set_index("time")
    needed = _closed(results, _means(results, periods[["requirement_mw"]]))
    return figure.add_scatter(
        x=needed.index,
        y=needed["requirement_mw"],
        name="Requirement",
        mode="lines",
        line={"color": "black", "width": 1 if daily else 1.5, "shape": "hv"},
    )


def _by_source(results: Results, direction: str, column: str) -> pd.DataFrame:
    if results not in _SUPPLY:
        _SUPPLY[results] = results.table("supply")
    supply = _SUPPLY[results]
    rows = supply[supply["direction"] == direction]
    table = rows.pivot_table(column, "time", "source", aggfunc="sum")
    known = [source for source in SOURCE_COLOURS if source in table]
    table = table[known + sorted(set(table.columns) - set(known))]
    return table.loc[:, table.any()]


def _steps(results: Results, times: pd.Index) -> pd.DatetimeIndex:
    local = wall_clock(times)
    return local.normalize() if results.days > MOST_DAYS_BY_PERIOD else local


def _means(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """A mean for each step of the axis, where an hour that the clock repeats stands once."""
    return table.groupby(_steps(results, table.index)).mean()


def _closed(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """Repeat the last row at its end, so that the last step has a width."""
    minutes = results.record["scenario"]["market"]["period_minutes"]
    step = pd.Timedelta(minutes=24 * 60 if results.days > MOST_DAYS_BY_PERIOD else minutes)
    return pd.concat([table, table.tail(1).set_axis(table.index[-1:] + step)])


def _stacked(results: Results, table: pd.DataFrame, title: str) -> go.Figure:
    figure, table = go.Figure(), _closed(results, table)
    for source, values in table.items():
        figure.add_scatter(
            x=table.index,
            y=values,
            name=plain(source),
            stackgroup="sources",
            mode="lines",
            fillcolor=source_colour(str(source)),
            line={"width": 0, "shape": "hv", "color": source_colour(str(source))},
        )
    if table.columns.empty:
        figure.add_annotation(text="Nothing to show", showarrow=False, xref="paper", yref="paper")
    figure.update_layout(hovermode="x unified", showlegend=True, legend_traceorder="normal")
    figure.update_xaxes(type="date", range=[table.index[0], table.index[-1]])
    figure.update_yaxes(rangemode="tozero", hoverformat=",.1f")
    zone = results.record["scenario"]["timezone"]
    return styled(figure, x=f"Time ({zone_name(zone)})", y=title, height=340)
