"""The tables and figures of `reservesim paper`."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from ..agents.strategies.prices import PRICE_CURVES
from ..experiments.paper.cases import Reproduction
from ..experiments.paper.storage import storage_forecast
from ..inputs.probability import percent
from .figures.soe import soe_figure
from .stack import stack_figure
from .templating import environment
from .theme import PLOT_CONFIG, styled, write_figure

PAGE = "report.html"
CURVE_COLOURS = ("#000000", "#6b6b6b", "#0072b2", "#d55e00", "#cc79a7", "#009e73")
FIGURES = {
    "stack": "The stack of the small case, by milp",
    "soe": "A 200 MWh store seen from one gate: its state of energy, and tranches at 99.9, 90, "
    "50 and 20 % (all parameters but the size are assumptions)",
    "price-curves": "The price curves",
}
COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "printed_cost": ("Printed cost", "{:,.1f}".format),
    "cost": ("Computed cost", "{:,.1f}".format),
    "printed_mw": ("Printed MW", "{:,.0f}".format),
    "procured_mw": ("Computed MW", "{:,.0f}".format),
    "printed_reliability": ("Printed reliability", percent),
    "promised_reliability": ("Promised reliability", percent),
    "gap": ("Gap", "{:.3%}".format),
}


def shown(table: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """A case's header and rows as text."""
    rows, columns = [], {name: how for name, how in COLUMNS.items() if table[name].notna().any()}
    for row in table.to_dict("records"):
        cells = ["" if pd.isna(row[c]) else text(row[c]) for c, (_, text) in columns.items()]
        rows.append([row["row"], *cells, row["status"]])
    return ["", *(title for title, _ in columns.values()), "Status"], rows


def price_curve_figure() -> go.Figure:
    reliability = np.append(np.linspace(0, 0.99, 100), [0.995, 0.999, 0.9999])
    figure = go.Figure()
    for (name, curve), colour in zip(PRICE_CURVES.items(), CURVE_COLOURS, strict=True):
        line = {"color": colour, "dash": "dash" if name == "constant" else "solid"}
        figure.add_scatter(x=reliability, y=[curve(r) for r in reliability], name=name, line=line)
    figure.update_xaxes(tickformat=".0%")
    return styled(figure, x="Reliability", y="Price (α per MW and hour)", height=440)


def file_names(case_names: Sequence[str]) -> list[str]:
    return [PAGE, *(f"{name}.csv" for name in case_names), *(f"{name}.html" for name in FIGURES)]


def write_paper(results: Sequence[Reproduction], folder: Path) -> None:
    """A CSV file for each case, a page for each figure, and one page with all of them."""
    small = next(result for result in results if result.case.name == "small")
    figures = {
        "stack": stack_figure(small.outcomes["milp"].block_table()),
        "soe": soe_figure(*storage_forecast()).update_xaxes(tickformat="%H:%M"),
        "price-curves": price_curve_figure(),
    }
    for result in results:
        result.table.to_csv(folder / f"{result.case.name}.csv", index=False, encoding="utf-8-sig")
    for name, figure in figures.items():
        write_figure(figure, folder / f"{name}.html")
    parts = {"full_html": False, "include_plotlyjs": False, "config": PLOT_CONFIG}
    page = (
        environment()
        .get_template("paper.html")
        .render(
            cases=[(result.case, *shown(result.table)) for result in results],
            figures=[
                (FIGURES[name], f.to_html(div_id=name, **parts)) for name, f in figures.items()
            ],
            plotly=get_plotlyjs(),
        )
    )
    (folder / PAGE).write_text(page, encoding="utf-8")
