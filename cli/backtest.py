"""`reservesim backtest`: what a forecast would have been worth as reserve."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..inputs import InputError
from ..inputs.probability import parse_probability
from . import reading
from .output import print_json, print_table

if TYPE_CHECKING:
    from ..experiments.backtest.series import Backtest


def command(
    file: Annotated[Path, typer.Argument(help="A CSV, Excel or Parquet file with the forecast.")],
    forecast: Annotated[str, typer.Option(metavar="COLUMN", help="The day-ahead forecast.")],
    actual: Annotated[str, typer.Option(metavar="COLUMN", help="The measured output.")],
    actuals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A second file that holds the actuals.")
    ] = None,
    reliability: Annotated[
        list[str] | None,
        typer.Option(metavar="R", help="A level to test. Repeatable; default: six, 50% to 99%."),
    ] = None,
    quantile: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN[=P]",
            help="A published quantile to audit, which the output falls below with probability "
            "P. Repeatable; default: the forecast's columns named P10, P90 and so on.",
        ),
    ] = None,
    gate: Annotated[
        str, typer.Option(metavar="HH:MM", help="Gate closure on the day before, in local time.")
    ] = "12:00",
    warm_up_days: Annotated[int, typer.Option(help="Days of history before the first offer.")] = 7,
    capacity: Annotated[
        float | None, typer.Option(metavar="MW", help="Never offer more than this.")
    ] = None,
    figure: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Draw the calibration curve and more.")
    ] = None,
    offers: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write every period's offers.")
    ] = None,
    where: reading.Where = None,
    timezone: reading.Timezone = None,
    time_column: reading.TimeColumn = None,
    date_order: reading.DateOrder = None,
    decimal: reading.Decimal = None,
    sheet: reading.Sheet = None,
    encoding: reading.Encoding = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Find the MW a wind or solar forecast could have offered, and whether they held."""
    from ..experiments.backtest.files import run_backtest
    from ..experiments.backtest.series import LEVELS

    _check_target("--figure", figure, ".html", b"<title>Backtest: ")
    _check_target("--offers", offers, ".csv", b"time,forecast_mw,actual_mw,offer_")
    if offers and offers.resolve() in (file.resolve(), actuals and actuals.resolve()):
        raise InputError(f"--offers {offers} is the file being read; choose another name")
    result = run_backtest(
        file,
        forecast,
        actual,
        actuals=actuals,
        options=reading.read_options(
            where, sheet, encoding, decimal, date_order, timezone, time_column
        ),
        quantiles=dict(map(_quantile, quantile)) if quantile else None,
        levels=[_probability("--reliability", text) for text in reliability or ()] or LEVELS,
        gate_hour=_hour(gate),
        warm_up_days=warm_up_days,
        capacity_mw=capacity,
    )
    if figure:
        from ..reports.backtest import write_backtest

        _write(figure, lambda path: write_backtest(result, path, f"{forecast} in {file.name}"))
    if offers:
        _write(offers, result.periods.to_csv)
    if as_json:
        print_json(result.to_dict())
        return
    _print(result, gate)
    for path in filter(None, (figure, offers)):
        print(f"Wrote {path}")


def _probability(flag: str, text: str) -> float:
    try:
        return parse_probability(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _quantile(text: str) -> tuple[str, float | None]:
    column, equals, probability = text.rpartition("=")
    return (column, _probability("--quantile", probability)) if equals else (text, None)


def _hour(text: str) -> float:
    if not (found := re.fullmatch(r"(\d{1,2})(?::([0-5]\d))?", text.strip())):
        raise InputError(f"--gate {text!r} is not a time of day; write one such as 12:00")
    return int(found[1]) + int(found[2] or 0) / 60


def _check_target(flag: str, path: Path | None, suffix: str, own_mark: bytes) -> None:
    """An earlier backtest's output may be replaced; any other file may not."""
    if path is None:
        return
    if path.suffix.lower() != suffix or path.is_dir():
        raise InputError(f"{flag} {path}: name a file that ends in {suffix}")
    try:
        if path.exists():
            with path.open("rb") as file:
                if (head := file.read(200)) and own_mark not in head:
                    raise InputError(
                        f"{flag} {path} exists and is no backtest; choose another name"
                    )
    except OSError as error:
        raise InputError(f"{flag} {path} cannot be used: {error.strerror}") from None


def _write(path: Path, write: Callable[[Path], object]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None


def _share(value: float, low: float, high: float) -> str:
    return "-" if math.isnan(value) else f"{value:.1%} ({low:.1%} to {high:.1%})"


def _cells(row: dict[Any, Any], periods: int) -> list[str]:
    volume = row["mean_volume_mw"]
    return [
        f"{100 * row['reliability']:g}%",
        "-" if math.isnan(volume) else f"{volume:,.2f}" if volume >= 1 else f"{volume:.3g}",
        f"{row['offered_periods'] / max(periods, 1):.0%}",
        _share(row["realized"], row["low"], row["high"]),
        row["verdict"] + (", flagged" if row["flagged"] else ""),
    ]


def _print(result: "Backtest", gate: str) -> None:
    times = result.periods.index
    print(
        f"{result.rows:,} periods of {result.step_minutes} minutes, {times[0]:%Y-%m-%d} to "
        f"{times[-1]:%Y-%m-%d} ({result.timezone})\n"
        f"Mean actual {result.mean_actual_mw:,.2f} MW, mean forecast "
        f"{result.mean_forecast_mw:,.2f} MW\n"
        f"The forecast itself, as an offer, held in {_share(**result.forecast_reached)}\n\n"
        f"Offers made at {gate} the day before, from past errors only "
        f"({result.scored_periods:,} periods):"
    )
    header = ["Reliability", "Mean MW", "Offered in", "Held (95% interval)", "Verdict"]
    levels = result.levels.to_dict("records")
    print_table(header, [_cells(row, result.scored_periods) for row in levels])
    if published := result.quantiles.to_dict("records"):
        rows = []
        for row in published:
            *first, reached, verdict = _cells(row, row["periods"])
            offered = _share(row["offered_realized"], row["offered_low"], row["offered_high"])
            rows.append([row["column"], *first[:2], reached, offered, verdict])
        print("\nPublished quantiles:")
        print_table(["Column", *header[:2], "Reached", "Held where above 0 MW", "Verdict"], rows)
    print(
        "\nconsistent: the interval contains the stated reliability; held or fell short: it lies\n"
        "above or below it; flagged: the operator's audit would have objected at some point."
    )
