"""The five cases of Herre, Pinson and Chatzivasileiadis, computed beside their printed figures."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.util import find_spec

import numpy as np
import pandas as pd

from ...agents.strategies.prices import PRICE_CURVES
from ...clearing import Book, Outcome, Requirement, Rules, clear
from ..offer_books import bundled_book

SMALL = Requirement(40, 0.9995)
LARGE = Requirement(500, 0.99995)
BLOCK_COUNTS = (1, 2, 5, 10, 20, 50, 100, 250, 500)
# Costs in these cases differ by whole hundreds, or by 0.1 α, which this gap tells apart.
GAP = 1e-5
NOT_PRINTED = (math.nan,) * 3


@dataclass(frozen=True)
class Row:
    """One clearing. `printed` is the paper's cost, MW procured and reliability, or NaN."""

    label: str
    book: Book
    requirement: Requirement
    rules: Rules
    printed: tuple[float, float, float] = NOT_PRINTED


@dataclass(frozen=True)
class Case:
    name: str
    title: str
    setting: str
    remark: str
    rows: tuple[Row, ...]


@dataclass(frozen=True, eq=False)
class Reproduction:
    """A case, its table of printed and computed values, and each row's outcome by label."""

    case: Case
    table: pd.DataFrame
    outcomes: dict[str, Outcome]


def _rules(method: str = "milp", blocks: int = 5) -> Rules:
    return Rules(method, blocks, gap=GAP)


def motivating_case() -> Case:
    book, needed = bundled_book("motivating"), Requirement(100, 0.99)
    return Case(
        "motivating",
        "Motivating example",
        "Six offers of 100 MW; 100 MW required at 99 %; one block.",
        "The paper gives these costs per MW, as 100 and 46.",
        (
            Row("unaware", book, needed, _rules("unaware"), (10_000, 100, 0.99)),
            Row("milp", book, needed, _rules(blocks=1), (4_600, 300, 0.991)),
        ),
    )


def small_case() -> Case:
    book = bundled_book("small")
    printed = {
        "unaware": (3_960, 40, 0.9801),
        "minlp": (9_320, 100, 0.9995),
        "rminlp": (9_320, 100, 0.9995),
        "milp": (9_420, 100, 0.99975),
    }
    return Case(
        "small",
        "Small case",
        "Six offers; 40 MW required at 99.95 %; two blocks of 20 MW.",
        "milp loses nothing here: the blocks {98 %, 99 %} and {80 %, 90 %, 99 %} both reach Ψ.",
        tuple(Row(name, book, SMALL, _rules(name, 2), row) for name, row in printed.items()),
    )


def large_case() -> Case:
    book, as_in_text = bundled_book("large"), Requirement(500, 0.9995)
    printed = {
        "unaware": (50_000, 500, 0.99),
        "minlp": (207_100, 2_400, 0.99995),
        "rminlp": (146_700, 1_500, 0.99995),
        "milp": (147_000, 1_500, 0.99995),
    }
    rows = [Row(name, book, LARGE, _rules(name), row) for name, row in printed.items()]
    for floor in (0.9, 0.95):
        rules = replace(_rules("uniform"), offer_reliability=floor)
        rows.append(Row(f"uniform, R ≥ {floor}", book, LARGE, rules))
    rows += [
        Row(f"{name}, Φ 0.9995", book, as_in_text, _rules(name)) for name in ("rminlp", "milp")
    ]
    rows.append(Row("pooled", book, LARGE, _rules("pooled")))
    return Case(
        "large",
        "Large case",
        "99 offers of 500 MW, from 1 % to 99 %, priced at 100 R; 500 MW required at 99.995 %; "
        "five blocks of 100 MW.",
        "The paper's text states Φ = 0.9995 and its tables follow 0.99995, so both are shown. It "
        "prices the unaware clearing at the constant α = 100, where this offer bids 99. minlp "
        "starts from the milp solution; its gap is what SCIP proved within its limits. pooled "
        "is not in the paper.",
        tuple(rows),
    )


def block_size_case() -> Case:
    book = bundled_book("large")
    costs = (145, 147, 147, 162, 188, 195, 195, 210, 236)
    volumes = (1_500, 1_500, 1_500, 2_000, 2_000, 2_000, 2_000, 2_500, 2_500)
    return Case(
        "block-sizes",
        "Block sizes",
        "The large case by milp, in 1 to 500 equal blocks.",
        "Every printed cost is above the optimum, as it would be from a solver stopped at a gap.",
        tuple(
            Row(f"{k} × {500 // k} MW", book, LARGE, _rules(blocks=k), (1000 * cost, mw, math.nan))
            for k, cost, mw in zip(BLOCK_COUNTS, costs, volumes, strict=True)
        ),
    )


def price_curve_case() -> Case:
    book = bundled_book("large")
    printed = {
        "constant": NOT_PRINTED,
        "linear": (949.9, 1_000, 0.99995),
        "exponential": (895.1, 1_000, 0.99995),
        "quadratic": (799.9, 4_500, 0.99995),
        "cubic": (611.4, 4_500, 0.99995),
        "logarithmic": (625.0, 2_300, 0.99995),
    }

    def priced(curve: str) -> Book:
        return replace(book, price=np.array([PRICE_CURVES[curve](r) for r in book.reliability]))

    unaware = Row("unaware", priced("constant"), LARGE, _rules("unaware"), (500.0, 500, 0.9984))
    return Case(
        "price-curves",
        "Price curves",
        "The large case by milp under each price curve, with costs in units of α.",
        "The printed linear and exponential rows buy two offers per block, but the best two in "
        "this book reach only 99.98 %. The printed quadratic cost is also below the proven bound. "
        "The logarithmic curve gives every offer the same price per weight, so many volumes tie.",
        (unaware, *(Row(c, priced(c), LARGE, _rules(), row) for c, row in printed.items())),
    )


def cases() -> Iterator[Case]:
    for case in (motivating_case, small_case, large_case, block_size_case, price_curve_case):
        yield case()


def reproduce(case: Case, minlp_seconds: float = 30.0) -> Reproduction:
    """Clear each row of a case. Without SCIP, the minlp rows say so and have no computed value."""
    records, outcomes = [], {}
    for row in case.rows:
        names = ("printed_cost", "printed_mw", "printed_reliability")
        record: dict[str, object] = {"row": row.label, **dict(zip(names, row.printed, strict=True))}
        records.append(record)
        rules = row.rules
        if rules.method == "minlp":
            if not find_spec("pyscipopt"):
                record["status"] = 'not run: pip install "reservesim[scip]"'
                continue
            rules = replace(rules, time_limit=minlp_seconds)
        started = time.perf_counter()
        outcome = outcomes[row.label] = clear(row.book, row.requirement, rules)
        record |= {
            "cost": outcome.cost,
            "procured_mw": outcome.procured_mw,
            "promised_reliability": outcome.promised_reliability,
            "delivery_probability": outcome.delivery_probability,
            "gap": math.nan if outcome.gap is None else outcome.gap,
            "status": outcome.status + (", time limit" if outcome.hit_time_limit else ""),
            "seconds": time.perf_counter() - started,
        }
    columns = ["row", "printed_cost", "cost", "printed_mw", "procured_mw", "printed_reliability"]
    columns += ["promised_reliability", "delivery_probability", "gap", "status", "seconds"]
    return Reproduction(case, pd.DataFrame(records, columns=columns), outcomes)
