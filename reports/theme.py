"""What every figure shares: a colour per source, one layout, and text that stays text."""

import html
import zlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go
import plotly.io as pio

from ..inputs import InputError

# The Okabe-Ito palette, which colour-blind readers can tell apart.
SOURCE_COLOURS = {
    "conventional": "#6b6b6b",
    "hydro": "#0072b2",
    "wind": "#56b4e9",
    "solar": "#e69f00",
    "storage": "#009e73",
    "demand-response": "#cc79a7",
}
OTHER_COLOURS = ("#d55e00", "#332288", "#999933", "#882255", "#44aa99")
PLOT_CONFIG = {"displaylogo": False, "responsive": True, "displayModeBar": False}


class NamedFigure(NamedTuple):
    """A chart of a report. `name` is the stem of its exported files."""

    name: str
    title: str
    figure: go.Figure


def with_data(figure: go.Figure, table: pd.DataFrame) -> go.Figure:
    """Attach the table that is exported with a figure whose coordinates are not its values."""
    return figure.update_layout(meta={"table": table.to_dict("list")})


def source_colour(source: str | None) -> str:
    """The same colour for a source in every figure and every run."""
    if not source:
        return "#b0b0b0"
    other = OTHER_COLOURS[zlib.crc32(source.encode()) % len(OTHER_COLOURS)]
    return SOURCE_COLOURS.get(source, other)


def plain(text: object) -> str:
    """Users' text for a label: Plotly reads HTML tags and %{...} fields in labels."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def unescaped(text: str) -> str:
    """A label as it reads, with its line breaks."""
    return html.unescape(text.replace("<br>", "\n"))


@cache
def _template() -> go.layout.Template:
    """simple_white for flat charts only: the whole of it would double the time a figure takes."""
    whole = pio.templates["simple_white"].to_plotly_json()
    unused = ("polar", "ternary", "scene", "geo")
    return go.layout.Template(
        layout={key: value for key, value in whole["layout"].items() if key not in unused},
        data={"bar": whole["data"]["bar"]},
    )


def styled(figure: go.Figure, *, x: str = "", y: str = "", height: int = 380) -> go.Figure:
    """Apply the common layout. `x` and `y` are axis titles, with their units."""
    figure.layout.template = _template()
    figure.update_layout(
        height=height,
        font={"family": "system-ui, sans-serif", "size": 13},
        margin={"l": 60, "r": 20, "t": 50, "b": 50},
        legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
    )
    figure.update_xaxes(automargin=True)
    figure.update_yaxes(automargin=True, showgrid=True)
    if x:
        figure.update_xaxes(title_text=x)
    if y:
        figure.update_yaxes(title_text=y)
    return figure


def write_figure(figure: go.Figure, path: Path) -> None:
    """Write a figure as one HTML file that works offline."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: figures are HTML pages; name the file {path.stem}.html")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.write_html(path, include_plotlyjs=True, config=PLOT_CONFIG, div_id="figure")
