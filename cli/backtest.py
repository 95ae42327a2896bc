"""`reservesim backtest`: what a record would have been worth as reserve."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..inputs import InputError
from . import records, track_records
from .output import print_json, print_table
from .track_records import megawatts, money, percent, share
from .writing import Target, print_written

if TYPE_CHECKING:
    import pandas as pd

    from ..experiments.backtest.series import Backtest

_EARNINGS = {
    "revenue": "Revenue",
    "penalties": "Penalties",
    "net": "Net",
    "separate_net": "Net alone",
}


@records.with_request
def command(
    request: records.Request,
    figure: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Draw the calibration curve and more.")
    ] = None,
    offers: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write every period's offers.")
    ] = None,
    first_day: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="Count no day before this; offers still learn from them."
        ),
    ] = None,
    last_day: Annotated[
        str | None, typer.Option(metavar="DATE", help="Count no day after this.")
    ] = None,
    penalty: Annotated[
        str | None,
        typer.Option(metavar="RULE", help="With --price: the penalty rule. Default: allowance."),
    ] = None,
    fee: Annotated[
        float | None,
        typer.Option(metavar="PRICE", help="Under non-delivery: the fee per MW and hour missing."),
    ] = None,
    quantile: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN[=P]",
            help="A published quantile to audit, which the output falls below with probability "
            "P. Repeatable; default: the forecast's columns named P10, P90 and so on.",
        ),
    ] = None,
) -> None:
    """Find the MW that records could have offered, whether they held, and what they earned."""
    from ..experiments.backtest import backtest_record
    from ..experiments.backtest.earnings import PENALTY

    page = Target("--figure", figure, ".html", b"<title>Backtest: ", "backtest").check()
    table = Target("--offers", offers, ".csv", b"time,forecast_mw,actual_mw,offer_", "backtest")
    table.check()
    if fee is not None and penalty != "non-delivery":
        raise InputError("--fee belongs to one rule; give --penalty non-delivery")
    rule = {"rule": penalty or PENALTY["rule"]} | ({} if fee is None else {"fee": fee})
    terms = request.terms()
    first, last = map(records.market_day, (first_day, last_day), ("--first-day", "--last-day"))
    portfolio = request.portfolio(dict(map(_quantile, quantile)) if quantile else None, table)
    if penalty and portfolio.price is None:
        raise InputError("--penalty needs something to earn; give --price")
    result = backtest_record(portfolio, terms, penalty=rule, first_day=first, last_day=last)
    if figure:
        from ..reports.backtest import write_backtest

        page.write(lambda path: write_backtest(result, path, request.title))
    table.write(result.periods.to_csv)
    if request.as_json:
        print_json(result.to_dict())
        return
    _print(result, request.gate, str(rule["rule"]))
    print_written(page, table)


def _quantile(text: str) -> tuple[str, float | None]:
    column, equals, chance = text.rpartition("=")
    return (column, records.probability("--quantile", chance)) if equals else (text, None)


def _print(result: "Backtest", gate: str, rule: str) -> None:
    times, joint = result.periods.index, result.basis == "portfolio"
    print(
        f"{result.rows:,} periods of {result.step_minutes} minutes, {times[0]:%Y-%m-%d} to "
        f"{times[-1]:%Y-%m-%d} ({result.timezone})"
    )
    if result.basis == "forecast":
        print(
            f"Mean actual {megawatts(result.mean_actual_mw)} MW, mean forecast "
            f"{megawatts(result.mean_forecast_mw)} MW\n"
            f"The forecast itself, as an offer, held in {share(**result.forecast_reached)}"
        )
    print(f"Offers are made at {gate} the day before, from {track_records.BASES[result.basis]}.")
    for direction, levels in result.levels.groupby("direction", sort=False):
        first = levels.iloc[0]
        print(
            f"\n{str(direction).capitalize()}: {first['scored_periods']:,} periods, with a mean of "
            f"{megawatts(first['mean_available_mw'])} MW available"
        )
        track_records.print_track_record(levels, joint)
        if earned := "net" in levels and levels["revenue"].any():
            _print_earnings(levels, rule, joint)
            _print_quarters(result.quarters[result.quarters["direction"] == direction])
        if joint and first["scored_periods"]:
            assets = result.assets[result.assets["direction"] == direction]
            track_records.print_assets(assets, _EARNINGS if earned else {})
    if published := result.quantiles.to_dict("records"):
        print("\nPublished quantiles:")
        header = ["Column", "Reliability", "Mean MW", "Reached", "Held where above 0 MW", "Verdict"]
        print_table(header, map(_published, published))
    print(f"\n{track_records.VERDICTS}")


def _published(row: dict[Any, Any]) -> list[str]:
    return [
        row["column"],
        percent(row["reliability"]),
        megawatts(row["mean_volume_mw"]),
        share(row["realized"], row["low"], row["high"]),
        share(row["offered_realized"], row["offered_low"], row["offered_high"]),
        track_records.verdict(row),
    ]


def _print_earnings(levels: "pd.DataFrame", rule: str, joint: bool) -> None:
    from ..experiments.backtest.series import best_levels

    print(f"\nEarnings if every offer at one level is bought at the price (penalty rule: {rule}):")
    columns = list(_EARNINGS)[: None if joint else -1]
    print_table(
        ["Reliability", *map(_EARNINGS.__getitem__, columns), "P90 rule passed"],
        (
            [
                percent(row["reliability"]),
                *(money(row[column]) for column in columns),
                f"{row['p90_passed']} of {row['quarters']} quarters" if row["quarters"] else "-",
            ]
            for row in levels.to_dict("records")
        ),
    )
    passing = best_levels(levels[levels["p90_passed"] == levels["quarters"]])["reliability"]
    print(
        f"{percent(best_levels(levels)['reliability'].iloc[0])} would have paid best. "
        + (
            f"Of those that passed the P90 rule in every quarter, {percent(passing.iloc[0])} would."
            if len(passing)
            else "No level passed the P90 rule in every quarter."
        )
    )


def _print_quarters(quarters: "pd.DataFrame") -> None:
    from ..experiments.backtest.terms import usual_level

    # Rounded down, so that a share that fails never reads as 90.0%.
    held = (1000 * quarters["realized"] + 1e-9) // 1 / 1000
    cells = held.map("{:.1%}".format) + quarters["p90_passed"].map({True: " pass", False: " fail"})
    table = quarters.assign(cell=cells).pivot(index="quarter", columns="reliability", values="cell")
    days = quarters.groupby("quarter")["days"].max()
    level = usual_level(quarters["reliability"])
    nets = quarters[quarters["reliability"] == level].set_index("quarter")["net"]
    table["net"] = nets.map(money)
    print("\nThe share of offers that held in each quarter, rounded down; a P90 rule asks for 90%:")
    print_table(
        [
            "Quarter",
            "Days",
            *map(percent, table.columns[:-1].astype(float)),
            f"Net at {percent(level)}",
        ],
        ([str(name), str(days[str(name)]), *row] for name, row in table.fillna("-").iterrows()),
    )
