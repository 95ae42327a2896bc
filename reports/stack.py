"""Pictures of a clearing: the stack of blocks, or the awards of a pool or a merit order."""

import pandas as pd
import plotly.graph_objects as go

from ..clearing import Outcome
from ..inputs.probability import percent
from .theme import plain, source_colour, styled, with_data

MAX_LABELLED_ROWS = 25
NO_SOURCE = "no source"


def outcome_figure(outcome: Outcome) -> go.Figure:
    if outcome.blocks:
        return stack_figure(outcome.block_table())
    return pool_figure(outcome.award_table(), outcome.requirement.volume_mw)


def stack_figure(blocks: pd.DataFrame) -> go.Figure:
    """Volume upward, and offers side by side, each as wide as its reliability.

    `blocks` has a row for each offer in each block: block, volume_mw, block_reliability, offer,
    source and reliability.
    """
    rows = blocks.sort_values(["block", "reliability", "offer"], ascending=[True, False, True])
    each = rows.groupby("block")[["volume_mw", "block_reliability"]].first()
    each["middle"] = each["volume_mw"].cumsum() - each["volume_mw"] / 2
    each["end"] = rows.groupby("block")["reliability"].sum()
    rows = rows.assign(
        left=rows.groupby("block")["reliability"].cumsum() - rows["reliability"],
        middle=rows["block"].map(each["middle"]),
    )
    labelled = len(each) <= MAX_LABELLED_ROWS
    figure = go.Figure()
    for source, part in _by_source(rows):
        names = [
            f"{plain(offer)} · {percent(reliability)}"
            for offer, reliability in zip(part["offer"], part["reliability"], strict=True)
        ]
        details = zip(names, part["block"], part["volume_mw"], strict=True)
        figure.add_bar(
            orientation="h",
            x=part["reliability"].tolist(),
            base=part["left"].tolist(),
            y=part["middle"].tolist(),
            width=part["volume_mw"].tolist(),
            text=names if labelled else None,
            hovertext=[f"{name}<br>block {block}, {mw:g} MW" for name, block, mw in details],
            **_look(source, outlined=len(each) <= 100),
        )
    if labelled:
        figure.add_scatter(
            x=each["end"].tolist(),
            y=each["middle"].tolist(),
            text=[f" {percent(reliability)}" for reliability in each["block_reliability"]],
            mode="text",
            textposition="middle right",
            cliponaxis=False,
            hoverinfo="skip",
            showlegend=False,
        )
    height = min(max(380, 130 + 26 * len(each)), 760)
    styled(figure, x="Offers side by side (width: reliability)", y="Volume (MW)", height=height)
    figure.update_xaxes(showticklabels=False, ticks="", range=[0, max(each["end"], default=1)])
    figure.update_yaxes(showgrid=False, range=[0, each["volume_mw"].sum() or 1])
    figure.update_layout(margin_r=110)
    return _finished(figure, rows, ["block", "volume_mw", "block_reliability"])


def pool_figure(awards: pd.DataFrame, requirement_mw: float) -> go.Figure:
    """Awards on top of each other, most reliable first, against the requirement.

    `awards` has the columns offer, source, awarded and reliability.
    """
    rows = awards[awards["awarded"] > 0].sort_values(
        ["reliability", "offer"], ascending=[False, True]
    )
    rows = rows.assign(middle=rows["awarded"].cumsum() - rows["awarded"] / 2)
    top = max(rows["awarded"].sum(), requirement_mw) * 1.05 or 1
    figure = go.Figure()
    for source, part in _by_source(rows):
        names = [
            f"{plain(offer)} · {mw:.4g} MW · {percent(reliability)}"
            for offer, mw, reliability in part[["offer", "awarded", "reliability"]].to_numpy()
        ]
        roomy = part["awarded"] >= top / MAX_LABELLED_ROWS
        figure.add_bar(
            orientation="h",
            x=part["reliability"].tolist(),
            y=part["middle"].tolist(),
            width=part["awarded"].tolist(),
            text=[name if room else "" for name, room in zip(names, roomy, strict=True)],
            hovertext=names,
            **_look(source, outlined=len(rows) <= 100),
        )
    figure.add_shape(
        type="line",
        x0=0,
        x1=1,
        y0=requirement_mw,
        y1=requirement_mw,
        line={"dash": "dash", "color": "black", "width": 2},
        opacity=1,
    )
    figure.add_annotation(
        x=1,
        y=requirement_mw,
        text=f"required<br>{requirement_mw:g} MW",
        xanchor="left",
        showarrow=False,
    )
    styled(figure, x="Stated reliability", y="Awarded volume (MW)", height=480)
    figure.update_xaxes(range=[0, 1], tickformat=".0%")
    figure.update_yaxes(showgrid=False, range=[0, top])
    figure.update_layout(margin_r=110)
    return _finished(figure, rows, ["awarded"])


def _by_source(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    sources = rows["source"].astype(object).fillna("")
    return [(str(source), part) for source, part in rows.groupby(sources)]


def _look(source: str, outlined: bool) -> dict[str, object]:
    line = {"color": "white", "width": 1.5 if outlined else 0}
    return {
        "name": plain(source or NO_SOURCE),
        "marker": {"color": source_colour(source), "line": line},
        "hoverinfo": "text",
        "textposition": "inside",
        "insidetextanchor": "middle",
    }


def _finished(figure: go.Figure, rows: pd.DataFrame, columns: list[str]) -> go.Figure:
    table = rows[["offer", "source", "reliability", *columns]].astype({"source": object})
    with_data(figure, table.fillna({"source": ""}))
    named = any(source for source, _ in _by_source(rows))
    return figure.update_layout(barmode="overlay", showlegend=named)
