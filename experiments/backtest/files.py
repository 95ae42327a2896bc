"""A backtest from the files that a plant's owner has."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...inputs import InputError, ReadOptions, Table
from ...inputs.errors import report
from ...inputs.formats import read_cells
from ...inputs.names import key, matching, split_unit
from ...inputs.options import DEFAULTS
from .series import GATE_HOUR, LEVELS, WARM_UP_DAYS, Backtest, backtest_series

_PERCENTILE = re.compile(r"(?<![a-z\d])[pq]_?(\d{1,2}(?:\.\d+)?)(?![a-z\d])", re.I)


def run_backtest(
    path: str | Path,
    forecast: str,
    actual: str,
    *,
    actuals: str | Path | None = None,
    options: ReadOptions = DEFAULTS,
    quantiles: Mapping[str, float | None] | None = None,
    levels: Sequence[float] = LEVELS,
    gate_hour: float = GATE_HOUR,
    warm_up_days: int = WARM_UP_DAYS,
    capacity_mw: float | None = None,
) -> Backtest:
    """Backtest the column `forecast` against the column `actual`, of `actuals` if that is given.

    `quantiles` maps columns to the probability of falling below them, or to None if a name such
    as P10 tells it. By default the forecast's own P columns are audited.
    """
    paths = [Path(path)] if actuals is None else [Path(path), Path(actuals)]
    tables = _tables(paths, options)
    predicted, measured = tables[0].series(forecast), tables[-1].series(actual)
    if actuals is None and predicted.name == measured.name:
        raise InputError(
            f"{path}: the forecast and the actual are both the column {predicted.name!r}; "
            "name two columns, or give the second file with --actuals"
        )
    if quantiles is None:
        quantiles = dict.fromkeys(_quantiles_of(str(predicted.name), tables[0].columns))
    published = {}
    for column, probability in quantiles.items():
        series = tables[0].series(column)
        name = str(series.name)
        published[name] = (_percentile(name) if probability is None else probability, series)
    return backtest_series(
        predicted,
        measured,
        levels=levels,
        quantiles=published,
        timezone=_market_zone(paths, tables, options.timezone),
        gate_hour=gate_hour,
        warm_up_days=warm_up_days,
        capacity_mw=capacity_mw,
    )


def _tables(paths: list[Path], options: ReadOptions) -> list[Table]:
    """A filter or a time column applies to each file that has it, and one of them must."""
    files = [read_cells(path, options) for path in paths]
    headers = [[column.header for column in file.columns] for file in files]

    def applies(name: str, own: list[str]) -> bool:
        return bool(matching(name, own)) or not any(matching(name, each) for each in headers)

    tables = []
    for file, own in zip(files, headers, strict=True):
        where = {name: value for name, value in options.where.items() if applies(name, own)}
        times = options.time_column if applies(options.time_column or "", own) else None
        tables.append(Table(file, replace(options, where=where, time_column=times)))
    return tables


def _market_zone(paths: list[Path], tables: list[Table], stated: str | None) -> str:
    zones = [table.timezone for table in tables]
    if None in zones and any(zones):
        raise InputError(
            f"{paths[zones.index(None)]} does not state its time zone, so it cannot be joined with "
            "a file that does; give --timezone, such as Europe/Berlin or UTC"
        )
    if None in zones:
        report(f"{paths[0]} states no time zone and was read as UTC; if it is not, give --timezone")
    return stated or next((zone for zone in zones if zone and zone != "UTC"), "UTC")


def _quantiles_of(forecast: str, columns: list[str]) -> list[str]:
    """Columns named as the forecast is, with a percentile: "Day ahead P10", or just "P10"."""

    def stem(name: str) -> str:
        return key(_PERCENTILE.sub("", split_unit(name)[0])).replace("forecast", "")

    return [
        column
        for column in columns
        if (found := _PERCENTILE.search(column))
        and found[0][0] in "pP"  # Q1 is as likely a quarter
        and float(found[1]) >= 5  # and P1 a plant
        and stem(column) in ("", stem(forecast))
    ]


def _percentile(name: str) -> float:
    if not (found := _PERCENTILE.search(name)):
        raise InputError(
            f'the name {name!r} does not tell its quantile; write --quantile "{name}=10%" for '
            "a volume that the output falls below 10% of the time"
        )
    return float(found[1]) if found[1].startswith("0.") else round(float(found[1]) / 100, 12)
