"""What the operator has learned about providers that fail together."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...inputs import InputError
from ...simulator import Results
from ..theme import plain, styled
from .selection import Side, chosen_sides, rows_of

MOST_PROVIDERS = 30


def learns(results: Results, side: Side) -> bool:
    return bool(results.record["products"][side.product]["correlation"] == "learned")


def correlation_figure(
    results: Results, direction: str | None = None, product: str | None = None
) -> go.Figure:
    """The learned correlation at the last day's gate, for the 30 most correlated providers."""
    chosen = [side for side in chosen_sides(results, direction, product) if learns(results, side)]
    if not chosen:
        raise InputError("this run learned no correlation; set market.correlation to learned")
    pairs = rows_of(results.table("correlation", days=[results.days - 1]), chosen[:1])
    both = pd.concat([pairs, pairs.rename(columns={"provider": "other", "other": "provider"})])
    strongest = both["correlation"].abs().groupby(both["provider"]).max().nlargest(MOST_PROVIDERS)
    sources = results.providers.set_index("provider")["source"]
    names = sorted(strongest.index, key=lambda name: (sources[name], name))
    matrix = both.pivot_table("correlation", "provider", "other").reindex(names, columns=names)
    values = np.where(np.eye(len(names)), np.nan, matrix.fillna(0).to_numpy(dtype=float))

    figure, labels = go.Figure(), [plain(name) for name in names]
    figure.add_heatmap(
        x=labels,
        y=labels,
        z=values,
        zmin=-1,
        zmax=1,
        colorscale=[[0, "#b35806"], [0.5, "#f7f7f7"], [1, "#332288"]],
        colorbar={"title": {"text": "Correlation (−1 to 1)", "side": "right"}, "thickness": 12},
        texttemplate="%{z:.2f}" if len(names) <= 6 else None,
        xgap=1,
        ygap=1,
        hoverongaps=False,
        hovertemplate="%{y} and %{x}: %{z:.2f}<extra></extra>",
    )
    styled(figure, height=max(320, 160 + 14 * len(names))).update_layout(margin_t=10)
    axis = {"type": "category", "ticks": "", "showline": False, "tickfont_size": 11}
    figure.update_xaxes(**axis, tickangle=-90, visible=bool(names))
    figure.update_yaxes(**axis, autorange="reversed", showgrid=False, visible=bool(names))
    if not names:
        text = "No joint failures were learned"
        figure.add_annotation(text=text, showarrow=False, xref="paper", yref="paper")
    return figure
