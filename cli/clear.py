"""`reservesim clear`: clear one offer book."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from ..inputs import InputError, ReadOptions
from .output import print_json, warn
from .reading import Decimal, Encoding, Sheet, Where, read_options

if TYPE_CHECKING:
    from ..clearing import Book, Dependence

METHOD_HELP = "milp, minlp, rminlp, uniform, source, correlated, unaware or pooled."
FLOOR_HELP = (
    "The least reliability that unaware and uniform admit (default 0.99). "
    "For uniform, repeat it for a value per block."
)
COLUMN_HELP = (
    "The header that holds offer, volume, price, reliability, provider, source or indivisible."
)


def command(
    offers: Annotated[Path, typer.Argument(help="A table of offer, volume, price, reliability.")],
    volume: Annotated[float, Option(metavar="MW", help="The required volume, Q.")],
    reliability: Annotated[str, Option(metavar="PHI", help="Its probability, Φ: 0.999 or 99.9%.")],
    method: Annotated[str, Option(metavar="NAME", help=METHOD_HELP)] = "milp",
    blocks: Annotated[
        str | None,
        Option(metavar="K|auto", help="The number of blocks (default: from --min-block, or auto)."),
    ] = None,
    max_blocks: Annotated[int, Option(metavar="K", help="auto tries 1 to K blocks.")] = 20,
    min_block: Annotated[
        float | None, Option(metavar="MW", help="The smallest block. Below Q/K, sizes are free.")
    ] = None,
    offer_reliability: Annotated[list[str] | None, Option(metavar="R", help=FLOOR_HELP)] = None,
    limit_source: Annotated[
        list[str] | None,
        Option(metavar="SOURCE", help="With method source, limit only these (default: all)."),
    ] = None,
    correlation: Annotated[
        Path | None, Option(metavar="FILE", help="A matrix of correlations between providers.")
    ] = None,
    source_correlation: Annotated[
        list[str] | None,
        Option(metavar="SOURCE=VALUE", help="The correlation within a source, such as wind=0.5."),
    ] = None,
    tighten: Annotated[
        bool, Option("--tighten", help="Strengthen the blocks until Φ holds under correlation.")
    ] = False,
    pricing: Annotated[str, Option(metavar="RULE", help="pay-as-bid or marginal.")] = "pay-as-bid",
    engine: Annotated[str, Option(metavar="auto|pyomo", help="How blocks are solved.")] = "auto",
    solver: Annotated[
        str | None, Option(metavar="NAME", help="Another installed solver, such as cbc.")
    ] = None,
    gap: Annotated[str, Option(metavar="G", help="The gap to the optimum to accept.")] = "0.001",
    time_limit: Annotated[float, Option(metavar="SECONDS", help="A safety net.")] = 60.0,
    column: Annotated[list[str] | None, Option(metavar="FIELD=HEADER", help=COLUMN_HELP)] = None,
    default_reliability: Annotated[
        str | None, Option(metavar="R", help="The reliability of offers that state none.")
    ] = None,
    where: Where = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    plot: Annotated[Path | None, Option(metavar="FILE.html", help="Draw the stack.")] = None,
    export_model: Annotated[
        Path | None, Option(metavar="FILE", help="Write the model as .lp, .mps, .nl or .gms.")
    ] = None,
    json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Clear one offer book. The exit code is 3 if the requirement is not met."""
    from dataclasses import asdict, replace

    from .. import clearing
    from ..experiments.offer_books import read_offers
    from .clear_printing import cautions, print_outcome

    requirement = clearing.Requirement(volume, _probability("--reliability", reliability))
    # In "0.9,0.95" the comma separates values; in "0,9" it is a decimal mark.
    floors = [
        _probability("--offer-reliability", part)
        for text in offer_reliability or ()
        for part in (text.split(",") if "." in text else [text])
    ]
    rules = clearing.Rules(
        method=method,
        blocks="auto" if blocks == "auto" else None if blocks is None else _count(blocks),
        max_blocks=max_blocks,
        min_block=min_block,
        offer_reliability=floors or None,
        limited_sources=limit_source or None,
        tighten=tighten,
        pricing=pricing,
        engine=engine,
        solver=solver,
        gap=_number("--gap", gap),
        time_limit=time_limit,
    )
    if plot and plot.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--plot {plot}: figures are HTML pages; name it {plot.stem}.html")
    book = read_offers(
        offers,
        read_options(where, sheet, encoding, decimal),
        columns=_pairs("--column", column, "volume=Capacity"),
        default_reliability=None
        if default_reliability is None
        else _probability("--default-reliability", default_reliability),
    )
    if unknown := sorted(set(limit_source or ()) - set(book.sources)):
        known = ", ".join(sorted(filter(None, set(book.sources)))) or "no source column"
        raise InputError(f"--limit-source {unknown[0]!r}: no offer has it; {offers} has {known}")
    matrix_options = ReadOptions(encoding=encoding, decimal=decimal)
    dependence = _dependence(book, correlation, source_correlation, matrix_options)
    rules = replace(rules, dependence=dependence)

    if export_model:
        clearing.export_model(book, requirement, rules, export_model)
    outcome = clearing.clear(book, requirement, rules)
    fairness = clearing.fairness(outcome, rules) if method in ("source", "correlated") else None
    if json:
        print_json(outcome.to_dict() | ({"fairness": asdict(fairness)} if fairness else {}))
    else:
        print_outcome(outcome, rules, fairness)
    for caution in cautions(outcome, rules):
        warn(caution)
    if plot:
        from ..reports.stack import outcome_figure
        from ..reports.theme import write_figure

        try:
            write_figure(outcome_figure(outcome), plot)
        except OSError as error:
            raise InputError(f"--plot {plot}: cannot be written: {error.strerror}") from error
    if not outcome.meets_requirement:
        raise typer.Exit(3)


def _probability(flag: str, text: str) -> float:
    from ..inputs import parse_probability

    try:
        return parse_probability(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _number(flag: str, text: str) -> float:
    try:
        value = float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        raise InputError(f"{flag} {text!r} is not a number; write one such as 0.005") from None
    return value / 100 if text.strip().endswith("%") else value


def _count(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(f"--blocks {text!r} is neither a whole number nor auto") from None


def _pairs(flag: str, items: list[str] | None, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items or ():
        name, _, value = (part.strip() for part in item.partition("="))
        if not (name and value):
            raise InputError(f"{flag} {item!r} is not NAME=VALUE; write one such as {example}")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name!r} two values; keep one")
    return pairs


def _dependence(
    book: Book, file: Path | None, by_source: list[str] | None, options: ReadOptions
) -> Dependence | None:
    from ..clearing import Dependence
    from ..inputs import read_matrix

    flag = "--source-correlation"
    if file and by_source:
        raise InputError(f"give either --correlation or {flag}, not both")
    if not file and not by_source:
        return None
    matrix = read_matrix(file, options) if file else None
    values = {s: _number(flag, text) for s, text in _pairs(flag, by_source, "wind=0.5").items()}
    try:
        found = (
            Dependence.from_sources(values) if matrix is None else Dependence.from_matrix(matrix)
        )
        found.check(book)
    except InputError as error:
        raise InputError(f"{file or flag}: {error}") from None
    return found
