"""A Plotly figure drawn again with Matplotlib, at the size at which it will be printed.

Plotly's own export needs a browser. The figures here use a small part of Plotly: lines, areas,
markers with intervals, bars, a heat map, straight lines and notes, on panels above each other.
Any other kind of trace is an error rather than a gap in the picture.
"""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator, PercentFormatter
from matplotlib.transforms import blended_transform_factory

from ..theme import unescaped
from .marks import Panel, line_style

POINTS = 7.0
_STYLE = {
    "font.size": POINTS,
    "text.parse_math": False,  # "$" is a currency
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "grid.color": "#e5e5e5",
    "grid.linewidth": 0.5,
    # Text stays text, in fonts that publishers accept, and the same figure gives the same bytes.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "reservesim",
}
_NO_DATE = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
# For ticks that are years, months, days, hours, minutes and seconds apart.
_DATES: dict[str, Any] = {
    "formats": ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"],
    "zero_formats": ["%Y", "%b", "%d %b", "%d %b", "%H:%M", "%H:%M"],
    "offset_formats": ["", "%Y", "%Y", "%Y", "%d %b %Y", "%d %b %Y"],
}
# The height in the report, in pixels, that becomes one inch.
_PIXELS_PER_INCH = 150
_INCHES_PER_LETTER = 0.58 * POINTS / 72


@contextmanager
def _in_print_style() -> Iterator[None]:
    with style.context(["default", _STYLE]):
        yield


@_in_print_style()
def save(source: go.Figure, path: Path, width_mm: float) -> None:
    draw(source, width_mm / 25.4).savefig(path, dpi=600, metadata=_NO_DATE.get(path.suffix))


@_in_print_style()
def draw(source: go.Figure, width: float) -> Figure:
    """`width` is in inches."""
    layout = source.layout
    height = (layout.height or 380) / _PIXELS_PER_INCH * max(1, width / 3.5) ** 0.4
    figure = Figure((width, height), layout="constrained")
    FigureCanvasAgg(figure)
    names = sorted({"y", *(trace.yaxis or "y" for trace in source.data)})
    grid = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    panels = {name: Panel(axes, layout) for name, axes in zip(names, grid, strict=True)}
    legend = []
    for trace in source.data:
        handle = panels[trace.yaxis or "y"].add(trace)
        if handle and trace.name and trace.showlegend is not False:
            legend.append((handle, unescaped(trace.name)))
    for shape in layout.shapes:
        line = _line(grid[0], shape)
        if shape.showlegend:
            legend.append((line, unescaped(shape.name)))
    for note in layout.annotations:
        _note(grid[0], note)
    for name, panel in panels.items():
        _axis(panel, "y", layout[f"yaxis{name[1:]}"], height / len(panels))
        across = f"xaxis{name[1:]}"
        _axis(panel, "x", layout[across if across in layout else "xaxis"], width)
    if legend and (layout.showlegend or (layout.showlegend is None and len(legend) > 1)):
        _legend(figure, legend)
    figure.draw_without_rendering()
    for panel in panels.values():
        _fit_across(panel.axes)
    figure.draw_without_rendering()
    for panel in panels.values():
        panel.fit_labels()
    return figure


def _transform(axes: Axes, item: Any) -> Any:
    spaces = (
        axes.transData if (r or "x") in "xy" else axes.transAxes for r in (item.xref, item.yref)
    )
    return blended_transform_factory(*spaces)


def _line(axes: Axes, shape: Any) -> Any:
    if shape.type != "line":
        raise NotImplementedError(f"a {shape.type} cannot be drawn for export")
    ends = ([shape.x0, shape.x1], [shape.y0, shape.y1])
    place = {"transform": _transform(axes, shape), "scalex": False, "scaley": False}
    return axes.plot(*ends, **place, **line_style(shape.line))[0]


def _note(axes: Axes, note: Any) -> None:
    x, y = (0.5 if at is None else at for at in (note.x, note.y))
    across = note.xanchor if note.xanchor in ("left", "right") else "center"
    upward = note.yanchor if note.yanchor in ("top", "bottom") else "center"
    axes.text(x, y, unescaped(note.text), transform=_transform(axes, note), ha=across, va=upward)


def _axis(panel: Panel, letter: str, spec: Any, inches: float) -> None:
    axes = panel.axes
    axis, limit = (axes.xaxis, axes.set_xlim) if letter == "x" else (axes.yaxis, axes.set_ylim)
    categories = panel.categories[letter]
    if spec.type == "log":
        axes.set(**{f"{letter}scale": "log"})
        axis.set_minor_locator(NullLocator())
    if letter in panel.dates:
        axis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=7))  # type: ignore[no-untyped-call]
        axis.set_major_formatter(ConciseDateFormatter(locator, **_DATES))  # type: ignore[no-untyped-call]
    elif spec.ticktext is not None:
        axis.set_ticks(list(spec.tickvals), [unescaped(text) for text in spec.ticktext])
    elif categories:
        size = POINTS - 2 * (len(categories) > 15)
        axis.set_ticks(range(len(categories)), [unescaped(c) for c in categories], fontsize=size)
    else:
        if spec.tickvals is not None:
            axis.set_ticks(list(spec.tickvals))
        elif spec.type != "log":
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3))
        shares = (spec.tickformat or "").endswith("%")
        axis.set_major_formatter(PercentFormatter(1) if shares else FuncFormatter(_number))
    if spec.range is not None:
        ends = panel.numbers(letter, spec.range)
        limit(*(10**ends if spec.type == "log" else ends))
    elif spec.autorange == "reversed":
        axis.set_inverted(True)
    elif spec.rangemode == "tozero":
        limit(min(0, axis.get_data_interval()[0]), None)
    if spec.showticklabels is False or spec.visible is False:
        axis.set_ticks([])
    if spec.showgrid:
        axis.grid(True)
    title = unescaped(spec.title.text or "")
    axis.set_label_text(textwrap.fill(title, int(0.8 * inches / _INCHES_PER_LETTER)))


def _number(value: float, _: object) -> str:
    return f"{round(value, 10):z,.12g}".replace("-", "−")


def _fit_across(axes: Axes) -> None:
    """Turn tick labels that touch each other, and break a title that is wider than its panel."""
    boxes = [each.get_window_extent().padded(2.5) for each in axes.get_xticklabels()]
    if any(box.overlaps(other) for box, other in pairwise(boxes)):
        turn = {"rotation": 90} if len(boxes) > 12 else {"rotation": 40, "rotation_mode": "anchor"}
        for each in axes.get_xticklabels():
            each.set(ha="center" if len(boxes) > 12 else "right", **turn)
    room = axes.bbox.width / axes.figure.dpi / _INCHES_PER_LETTER
    axes.set_xlabel(textwrap.fill(axes.get_xlabel(), max(20, int(1.1 * room))))


def _legend(figure: Figure, entries: list[tuple[Any, str]]) -> None:
    """Above the panels, in as many columns as fit. The figure grows by its height."""
    width, height = figure.get_size_inches()
    names = [textwrap.fill(name, int(0.8 * width / _INCHES_PER_LETTER)) for _, name in entries]
    look = {"frameon": False, "columnspacing": 1.0, "handlelength": 1.6, "handletextpad": 0.4}
    for columns in range(len(entries), 0, -1):
        handles = [handle for handle, _ in entries]
        legend = figure.legend(handles, names, loc="outside upper center", ncols=columns, **look)
        box = legend.get_window_extent()
        if columns == 1 or box.width <= 0.97 * figure.bbox.width:
            break
        legend.remove()
    figure.set_size_inches(width, max(height + box.height / figure.dpi - 0.25, height))
