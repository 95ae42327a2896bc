"""A store's forecast state of energy (SOE), and the tranches that it offers from it."""

import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale
from plotly.subplots import make_subplots

from ...inputs.probability import percent
from ..theme import styled, with_data

BANDS = (
    ("soe_p01", "soe_p99", "98 % interval", 0.15),
    ("soe_p10", "soe_p90", "80 % interval", 0.3),
)
# Tranches are coloured by class, since an atom in a forecast gives reliabilities between levels.
CLASSES = (0.99, 0.95, 0.9, 0.7, 0.5, 0.0)


def soe_figure(soe: pd.DataFrame, tranches: pd.DataFrame) -> go.Figure:
    """The SOE's prediction intervals above, and up and down tranches below.

    `soe` has the columns time, soe_mwh (NaN where unknown), soe_p01, soe_p10, soe_p50, soe_p90
    and soe_p99. `tranches` has time, direction, volume and reliability.
    """
    figure = make_subplots(rows=2, shared_xaxes=True, vertical_spacing=0.06)
    for low, high, name, opacity in BANDS:
        edge = {"x": soe["time"], "mode": "lines", "line_width": 0, "legendgroup": name}
        figure.add_scatter(y=soe[low], name=name, showlegend=False, **edge)
        colour = f"rgba(0,158,115,{opacity})"
        figure.add_scatter(y=soe[high], name=name, fill="tonexty", fillcolor=colour, **edge)
    median = {"color": "#00684c", "dash": "dash"}
    figure.add_scatter(x=soe["time"], y=soe["soe_p50"], name="median", mode="lines", line=median)
    if soe["soe_mwh"].notna().any():
        figure.add_scatter(
            x=soe["time"], y=soe["soe_mwh"], name="realized", mode="lines", line_color="black"
        )

    signed = tranches["volume"].where(tranches["direction"] == "up", -tranches["volume"])
    colours = sample_colorscale("Blues", len(CLASSES), low=1.0, high=0.25)
    above, table = 2.0, soe.set_index("time").filter(regex=r"^soe_")
    for floor, colour in zip(CLASSES, colours, strict=True):
        inside = tranches["reliability"].between(floor - 1e-9, above - 1e-9, inclusive="left")
        if inside.any():
            part = tranches[inside]
            volume = signed[inside].groupby([part["time"], part["direction"]], observed=True).sum()
            name = f"R ≥ {percent(floor)}" if floor else f"R < {percent(above)}"
            table = table.join(volume.abs().unstack().add_suffix(f" MW, {name}"))
            figure.add_bar(
                x=volume.index.get_level_values(0),
                y=volume.to_numpy(),
                name=name,
                marker={"color": colour, "line_width": 0},
                row=2,
                col=1,
            )
        above = floor
    styled(figure, height=560)
    figure.update_layout(barmode="relative", bargap=0.05, legend_traceorder="normal")
    figure.update_yaxes(title_text="State of energy (MWh)", rangemode="tozero", row=1)
    figure.update_yaxes(title_text="Offered MW (up +, down −)", zeroline=True, row=2)
    return with_data(figure, table.reset_index())
