"""Close-ups of a run: the awards of one period, and a few days of one store."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go

from ...inputs import InputError
from ...simulator import Results
from ...simulator.scenario.fields import suggestion
from ...simulator.words.wording import money, rough, shortfall, title
from ..stack import pool_figure, stack_figure
from ..theme import plain
from .selection import (
    asked_sides,
    chosen_period,
    chosen_sides,
    day_of,
    rows_of,
    sides,
    wall_clock,
    zone_name,
)
from .soe import soe_figure

_MOST_STORES = 8
_STORE_DAYS = 3
_BLOCKS = (
    "Each row is a block. Its offers back each other up, so it fails only if all of them do. The "
    "blocks add up to the requirement."
)
_AWARDS = (
    "The awards are stacked with the most reliable at the bottom. What lies above the requirement "
    "is spare, for offers that fail."
)


class Choice(NamedTuple):
    """An entry of a menu in the report."""

    name: str
    label: str
    caption: str
    figure: go.Figure


def period_figure(
    results: Results,
    time: str | dt.datetime,
    direction: str | None = None,
    product: str | None = None,
) -> go.Figure:
    """The blocks of the period that starts at `time`, or its awards if it has no blocks.

    It shows one product: by default the first in the direction.
    """
    chosen, start = chosen_sides(results, direction, product)[:1], chosen_period(results, time)

    def rows(table: pd.DataFrame) -> pd.DataFrame:
        return rows_of(table[table["time"] == start], chosen)

    day = [day_of(results, start)]
    if len(blocks := rows(results.table("blocks", days=day))):
        return stack_figure(blocks)
    needed = float(rows(results.periods)["requirement_mw"].iloc[0])
    return pool_figure(rows(results.table("offers", days=day)), needed)


def storage_figure(
    results: Results,
    provider: str,
    days: Sequence[int] | None = None,
    direction: str | None = None,
    product: str | None = None,
) -> go.Figure:
    """The SOE, forecast fan and tranches of a store or a fleet, by default on days 0 to 2.

    Each direction shows its offers to one product: by default the one that it offered most.
    """
    chosen = asked_sides(results, direction, product)
    days = sorted(set(days)) if days else range(min(results.days, _STORE_DAYS))
    energy = results.table("energy", days=days)
    if provider not in (stores := energy["provider"].unique().tolist()):
        hint = suggestion(provider, stores) if stores else "this run has none"
        raise InputError(f"{provider} is no storage or demand-response provider; {hint}")
    offers = rows_of(results.table("offers", days=days), chosen)
    return _store_figure(results, provider, energy, offers)


def _store_figure(
    results: Results, provider: str, energy: pd.DataFrame, offers: pd.DataFrame
) -> go.Figure:
    def own(table: pd.DataFrame) -> pd.DataFrame:
        rows = table[table["provider"] == provider]
        return rows.assign(local=wall_clock(rows["time"]))

    # An hour that the clock repeats is drawn once, or its offers would be added up.
    soe, tranches = own(energy).drop_duplicates("local"), own(offers)
    tranches = tranches[tranches["time"].isin(soe["time"])]
    # The MW that one product does not buy are offered again to the next, so they do not add up.
    offered = tranches.groupby(["direction", "product"], sort=False)["volume"].sum()
    shown = dict(offered.groupby(level="direction").idxmax().tolist())
    tranches = tranches[tranches["product"] == tranches["direction"].map(shown)]
    figure = soe_figure(soe.assign(time=soe["local"]), tranches.assign(time=tranches["local"]))
    if products := sorted(set(shown.values()) - set(shown)):
        names = "<br>and ".join(
            plain(title(name, results.settings.product_titles)) for name in products
        )
        figure.update_yaxes(title_text=f"Offered MW (up +, down −)<br>to {names}", row=2)
    zone = zone_name(results.settings.timezone)
    return figure.update_xaxes(title_text=f"Time ({zone})", row=2)


def period_choices(results: Results, asked: Sequence[str | dt.datetime]) -> list[Choice]:
    """The periods that were asked for, then the notable ones of each product."""
    periods, picks = results.periods, dict[int, str]()
    for time in asked:
        at = periods.index[periods["time"] == chosen_period(results, time)]
        picks |= dict.fromkeys(at, "Chosen")
    for side in sides(results):
        rows = rows_of(periods[periods["procured_mw"] > 0], [side])
        if rows.empty:
            continue
        notable = {
            "Median cost": rows["cost"].sort_values(kind="stable").index[len(rows) // 2],
            "Highest cost": rows["cost"].idxmax(),
        }
        if rows["sampled_reliability"].min() < 1:
            notable["Least reliable in the samples"] = rows["sampled_reliability"].idxmin()
        if rows["short"].any():
            notable["Largest shortfall"] = rows["short_mwh"].idxmax()
        for reason, row in notable.items():
            picks[row] = f"{picks[row]}, {reason.lower()}" if row in picks else reason
    labels = {side[:2]: side.label for side in sides(results)}
    return [_period_choice(results, row, reason, labels) for row, reason in picks.items()]


def _period_choice(
    results: Results, index: int, reason: str, labels: Mapping[tuple[str, str], str]
) -> Choice:
    row = results.periods.loc[[index]].to_dict("records")[0]
    time, product, direction = row["time"], row["product"], row["direction"]
    both = results.periods.query("time == @time and product == @product")  # if symmetric
    bought, required, there = (
        rough(row[f"{name}_mw"], 3) for name in ("procured", "requirement", "delivered")
    )
    caption = (
        f"{bought} MW bought for {required} MW required, "
        f"at {money(both['cost'].sum(), results.settings.currency)}. On paper, "
        f"the chance of a shortfall was {shortfall(row['delivery_probability'])}. In the end, "
        f"{there} MW were there."
    )
    if row["backstop_mw"]:
        caption += f" The backstop gave {row['backstop_mw']:,.1f} MW."
    if row["cause"]:
        caption += f" The clearing missed its target: {row['cause']}."
    side = labels[product, direction]
    shown = title(side, results.settings.product_titles)
    label = f"{time.day} {time:%b %Y, %H:%M}, {shown}: {reason.lower()}"
    name = f"period-{side}-{time:%Y-%m-%d-%H%M}"
    figure = period_figure(results, time, direction, product)
    in_blocks = "block" in figure.layout.meta["table"]
    return Choice(name, label, f"{_BLOCKS if in_blocks else _AWARDS} {caption}", figure)


def storage_choices(results: Results) -> list[Choice]:
    """The stores with the most revenue, batteries before fleets."""
    days = range(min(results.days, _STORE_DAYS))
    energy = results.table("energy", days=days)
    if energy.empty:
        return []
    offers, providers = results.table("offers", days=days), results.providers
    stores = providers[providers["provider"].isin(energy["provider"])]
    stores = stores.assign(battery=stores["kind"] == "storage")
    stores = stores.sort_values(["battery", "revenue"], ascending=False).head(_MOST_STORES)
    span = "first day" if len(days) == 1 else f"first {len(days)} days"
    return [
        Choice(
            f"storage-{name}",
            f"{name} ({kind})",
            f"Forecast and offered tranches in the run's {span}. R is the stated reliability.",
            _store_figure(results, name, energy, offers),
        )
        for name, kind in zip(stores["provider"], stores["kind"], strict=True)
    ]
