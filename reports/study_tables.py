"""A study's comparison as tables of text, for the terminal and for the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..experiments.study.comparison import is_share
from ..experiments.study.definition import as_text
from ..experiments.study.runner import StudyResults
from ..experiments.study.tables import OWN
from ..simulator.audit import Estimate

_MARKET = {
    "Required": "required_reliability",
    "Promised": "promised_reliability",
    "Sampled": "sampled_reliability",
    "Realized": "realized_reliability",
    "Periods not secured": "periods_not_secured",
}


@dataclass(frozen=True)
class TextTable:
    title: str
    header: list[str]
    rows: list[list[str]]


def axis_title(axis: str) -> str:
    return axis.removeprefix("providers.{provider}.")


def followed(results: StudyResults) -> list[str]:
    """The first parts of the names of the followed providers' measures."""
    return [OWN] if results.study.per_provider else results.study.follow


def interval_note(results: StudyResults) -> str:
    count = results.study.replications
    if count > 1:
        return (
            f"Means over up to {count} replications, with 95 % intervals. Differences are paired "
            "by replication."
        )
    return (
        "One replication. The 95 % intervals of money and of realized reliability come from the "
        "spread between days, and differences are paired by day."
    )


def best_table(results: StudyResults) -> TextTable | None:
    if results.best.empty:
        return None
    axes, profits = list(results.study.axes), _cells(results.means)
    rows = []
    for row in results.best.to_dict("records"):
        gain = Estimate(row["gain"], row["gain_low"], row["gain_high"])
        gained = "none" if pd.isna(gain.value) else str(gain)
        rows.append([*_labels(row, axes), profits[row["case"], f"{OWN}.profit"], gained])
    header = [*map(axis_title, axes), "Profit", "Gain over the baseline"]
    return TextTable(f"The most profitable {axis_title(axes[-1])}", header, rows)


def comparison_tables(results: StudyResults) -> list[TextTable]:
    """Cost, supply, reliability by direction and followed providers, with a row per case."""
    means, changes = _cells(results.means), _cells(results.differences)
    measures = set(results.means["measure"])
    axes = list(results.study.axes) or ["case"]
    cases = results.means.drop_duplicates("case").to_dict("records")

    def table(title: str, columns: dict[str, str], compared: str = "") -> TextTable:
        header, rows = [*map(axis_title, axes), *columns], []
        for row in cases:
            cells = [means.get((row["case"], measure), "") for measure in columns.values()]
            if compared and changes:
                cells.insert(1, changes.get((row["case"], compared), ""))
            rows.append([*_labels(row, axes), *cells])
        if compared and changes:
            header.insert(len(axes) + 1, "Against the baseline")
        return TextTable(title, header, rows)

    if not cases:
        return []
    money = {"Cost": "cost", "Penalties": "penalties", "Providers flagged": "flagged"}
    shares = {m.removeprefix("share."): m for m in sorted(measures) if m.startswith("share.")}
    tables = [table("Cost", money, "cost"), table("Share of awarded MW (%)", shares)]
    for direction in (each for each in ("up", "down") if f"{each}.cost" in measures):
        columns = {title: f"{direction}.{measure}" for title, measure in _MARKET.items()}
        tables.append(table(f"Reliability of {direction}-reserve (%)", columns))
    for name in followed(results):
        titles = {"Profit": "profit", "Penalties": "penalties", "Flagged (% of runs)": "flagged"}
        columns = {title: f"{name}.{measure}" for title, measure in titles.items()}
        whose = "the followed provider" if results.study.per_provider else name
        tables.append(table(f"Profit of {whose}", columns, f"{name}.profit"))
    return tables


def cautions(results: StudyResults) -> list[str]:
    """What makes a comparison mean less than it seems to."""
    notes = {
        "periods_not_secured": "did not secure the whole requirement in every period, so cost "
        "there is for less reserve",
        "periods_at_time_limit": "hit the time limit, so results there depend on the machine",
    }
    means, found = results.means, []
    for ending, note in notes.items():
        cases = means.loc[means["measure"].str.endswith(ending) & (means["value"] > 0), "case"]
        if len(cases):
            found.append(f"{cases.nunique()} of {means['case'].nunique()} cases {note}.")
    if len(results.failed):
        found.append(f"{len(results.failed)} of {len(results.runs)} runs failed and are left out.")
    return found


def _labels(row: dict[Any, Any], axes: Sequence[str]) -> list[str]:
    values = (row[axis] for axis in axes)
    return [as_text(v).removesuffix(".0") if isinstance(v, float) else as_text(v) for v in values]


def _cells(estimates: pd.DataFrame) -> dict[tuple[str, str], str]:
    cells = {}
    for row in estimates.to_dict("records"):
        measure, scale = row["measure"], 100 if is_share(row["measure"]) else 1
        estimate = Estimate(*(scale * row[column] for column in ("value", "low", "high")))
        text = str(estimate).removesuffix(" (no interval)")
        if measure.startswith("share.") and "(" not in text:
            text = f"{estimate.value:.1f}"
        elif measure.endswith(".flagged"):
            text = f"{estimate.value:.0f}"
        cells[row["case"], measure] = text
    return cells
