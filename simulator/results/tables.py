"""The result tables: each column's type and meaning. The reference in the docs comes from here."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import pyarrow as pa

FORMAT_VERSION = 3

_PRODUCT = {"product": ("text", "The product; `up` or `down` in a scenario without `products`.")}
_DIRECTION = _PRODUCT | {"direction": ("text", "`up` or `down`. A symmetric product has both.")}
_PERIOD = {"time": ("time", "The period's start.")} | _DIRECTION
_PROVIDER = {"provider": ("text", "The provider's name.")}
_KIND = {"kind": ("text", "What it is."), "source": ("text", "The group it may fail with.")}

TABLES: dict[str, tuple[str, dict[str, tuple[str, str]]]] = {
    "periods": (
        "A row per period, product and direction.",
        _PERIOD
        | {
            "requirement_mw": ("float", "Q, the MW that are needed."),
            "required_reliability": ("float", "Φ, the probability with which they are needed."),
            "procured_mw": ("float", "The sum of the awards."),
            "secured_mw": ("float", "The volume that the method counts on."),
            "meets_requirement": ("bool", "Whether the method promises Q with probability Φ."),
            "status": ("text", "`optimal`, `feasible`, `short` or `unreliable`."),
            "cause": ("text", "Why the requirement is not met."),
            "cost": ("float", "Payments for the period, with the backstop and before penalties."),
            "price": ("float", "The published price, per MW and hour; one for both directions."),
            "backstop_mw": ("float", "What was bought at `backstop_price`."),
            "backstop_cost": ("float", "What that cost."),
            "gap": ("float", "The distance to a proven bound, if there is one."),
            "hit_time_limit": ("bool", "The clearing was cut off, so it depends on the machine."),
            "promised_reliability": ("float", "The method's own probability for `secured_mw`."),
            "delivery_probability": ("float", "P(delivered ≥ Q), if the claims are true."),
            "margin": ("float", "A learned or calibrated pool's caution, at delivery."),
            "sampled_reliability": ("float", "The share of draws that deliver Q."),
            "sampled_low": ("float", "Its 95 % interval."),
            "sampled_high": ("float", "Its 95 % interval."),
            "sampled_short_mwh": ("float", "The mean of (Q − delivered)⁺ × hours over the draws."),
            "sampled_short_mwh_error": ("float", "Its standard error."),
            "replayed_hours": (
                "float",
                "The fewest past hours that a winner's draws replay; 0 if no winner has a record.",
            ),
            "delivered_mw": ("float", "Realized: Σ min(awarded, spare)."),
            "delivered_rank": ("float", "Where that lies among the draws, from 0 to 1."),
            "short": ("bool", "Realized: less than Q was delivered."),
            "short_mwh": ("float", "Realized: (Q − delivered)⁺ × hours."),
            "called_mw": ("float", "What the operator called."),
            "activated_mw": ("float", "What it got."),
        },
    ),
    "offers": (
        "A row per offer, in each period and direction that it covers.",
        _PERIOD
        | _PROVIDER
        | _KIND
        | {
            "offer": ("text", "The provider and the tranche's number, as in `battery#2`."),
            "volume": ("float", "MW."),
            "price": ("float", "Per MW and hour."),
            "reliability": ("float", "As stated."),
            "counted_reliability": ("float", "As cleared, after any derating."),
            "awarded": ("float", "MW."),
            "reason": ("text", "Why it won nothing; empty if it won."),
            "payment": ("float", "For the period; half of it in each direction, if symmetric."),
            "available": ("bool", "Realized: spare MW covered this tranche and those before it."),
            "sampled_availability": ("float", "The share of draws in which they did."),
            "delivered": ("float", "Realized: the awarded MW that were there."),
        },
    ),
    "blocks": (
        "A row for each offer in each block.",
        _PERIOD
        | {
            "block": ("int", "From 1."),
            "volume_mw": ("float", "The block's volume."),
            "block_reliability": ("float", "The method's probability for the block."),
            "offer": ("text", "As in `offers`."),
        }
        | _PROVIDER
        | _KIND
        | {"reliability": ("float", "The offer's, as cleared.")},
    ),
    "coverage": (
        "The imbalance against the reserve: a row per period and direction, where it is known.",
        {"time": _PERIOD["time"], "direction": ("text", "`up` or `down`.")}
        | {
            "imbalance_mw": ("float", "Realized, before any call; above 0 the system is short."),
            "held_mw": ("float", "The reserve that was bought elsewhere."),
            "reserve_mw": ("float", "Realized: that, and what the covering products delivered."),
            "uncovered_mw": ("float", "Realized: the imbalance in this direction beyond it."),
            "sampled_uncovered": ("float", "The share of draws that leave some uncovered."),
            "sampled_uncovered_mwh": ("float", "The mean uncovered energy over the draws."),
            "sampled_uncovered_mwh_error": ("float", "Its standard error."),
            "independent_values": (
                "float",
                "How many the record holds from which the run draws its imbalance; empty if none.",
            ),
        },
    ),
    "settlement": (
        "The ledger: a row per day and provider.",
        {"time": ("time", "The day's start.")}
        | _PROVIDER
        | _KIND
        | {
            "awarded_mwh": ("float", "Awarded MW × hours, up and down."),
            "undelivered_mwh": ("float", "The part that was not there."),
            "revenue": ("float", "Payments."),
            "opportunity_cost": ("float", "The provider's own cost of holding the awards."),
            "energy_revenue": ("float", "Activated MWh, up less down, × the energy price."),
            "energy_cost": ("float", "What that energy cost it. Both are 0 without `energy`."),
            "penalty": ("float", "The charge."),
            "profit": ("float", "Both revenues, less both costs and the penalty."),
            "reason": ("text", "The evidence for the charge."),
            "window_stated": ("float", "Mean claim over the penalty window, by awarded MW."),
            "window_observed": ("float", "Mean availability over the same window."),
            "e_value": ("float", "The audit's evidence, since the start or the last suspension."),
            "flagged": ("bool", "Whether that evidence has been enough."),
            "derating": ("float", "Taken off its claims from now on."),
            "suspended": ("bool", "Whether it was barred on this day."),
        },
    ),
    "audit": (
        "Sums over the audited offers: a row per day, provider, product and bin of reliability.",
        {"day": ("day", "The market day.")}
        | _PROVIDER
        | _PRODUCT
        | {
            "level": ("float", "The lower edge of the bin."),
            "observations": ("int", "The number of offers."),
            "available": ("int", "How many were available."),
            "stated": ("float", "The sum of their claims."),
            "sampled": ("float", "The sum of their sampled availability."),
            "brier": ("float", "The sum of their Brier scores."),
            "log_score": ("float", "The sum of their log scores."),
        },
    ),
    "supply": (
        "Awards by source: a row per period, product, direction and source.",
        _PERIOD
        | {
            "source": _KIND["source"],
            "awarded": ("float", "MW."),
            "payment": ("float", "For the period."),
        },
    ),
    "zones": (
        "Products with an `exchange`: a row per period, product, direction and zone.",
        _PERIOD
        | {
            "zone": ("text", "The zone's name."),
            "demand_mw": ("float", "Its demand; the highest, if an award lasts several periods."),
            "awarded_mw": ("float", "The awards of its providers."),
            "net_export_mw": ("float", "Those less its demand; below 0 if it imports."),
            "price": ("float", "The most that a MW awarded in it is paid, per hour."),
            "limit": ("text", "`core share` or `export limit` if it sits at that; else empty."),
            "payment": ("float", "To its providers, for the period; half of it, if symmetric."),
        },
    ),
    "energy": (
        "A row per period for each storage and demand-response provider.",
        {"time": _PERIOD["time"]}
        | _PROVIDER
        | {
            "up_mw": ("float", "Activated up."),
            "down_mw": ("float", "Activated down."),
            "soe_mwh": ("float", "The state of energy at the period's start."),
            "activation_mwh": ("float", "What activation added to it."),
            "other_mwh": ("float", "What other use added to it."),
        }
        | {
            f"soe_p{percent:02}": ("float", f"The {percent} % quantile forecast at the gate.")
            for percent in (1, 10, 50, 90, 99)
        },
    ),
    "correlation": (
        "What `correlation: learned` believed at each day's first gate: the pairs above 0 among "
        "the 100 most correlated providers that have offered, and any other that moves as one.",
        {"time": ("time", "The day's start.")}
        | _DIRECTION
        | _PROVIDER
        | {"other": ("text", "A second provider."), "correlation": ("float", "Of the two.")}
        | {"as_one": ("bool", "Whether the register or their outcomes show them as one.")},
    ),
    "prices": (
        "The energy market: a row per period. Columns marked *load* need `energy.load`.",
        {
            "time": _PERIOD["time"],
            "price": ("float", "Of energy, per MWh."),
            "cost": ("float", "Of production in the period, with starts, before any reserve."),
            "reserve_cost": ("float", "What holding the awards back adds to it."),
            "curtailed_mw": ("float", "Generation without cost that is not used."),
            "load_mw": ("float", "*Load*: the forecast that is served."),
            "unserved_mw": ("float", "*Load*: the part that cannot be."),
            "surplus_mw": ("float", "*Load*: minimum output beyond it."),
            "unserved_cost": ("float", "*Load*: those two at their prices; not part of `cost`."),
            "held_unserved_mw": ("float", "*Load*: unserved once the awards are held back."),
            "gap": ("float", "*Load*: the distance of the day's commitment to a proven bound."),
        },
    ),
    "dispatch": (
        "The energy schedule: a row per period for each unit, plant, store and other generation.",
        {"time": _PERIOD["time"]}
        | _PROVIDER
        | {
            "fuel": ("text", "Its `fuel`, or else its source."),
            "running": ("bool", "Whether it may serve a `running_only` product."),
            "output_mw": ("float", "Before any reserve. A store that charges has less than 0."),
            "up_mw": ("float", "Awarded up, over all products."),
            "down_mw": ("float", "Awarded down."),
            "held_output_mw": ("float", "The output with those awards held back."),
        },
    ),
}


def arrow_table(name: str, columns: Mapping[str, Any], timezone: str) -> pa.Table:
    """The table with its fixed types, so that empty days agree with full ones."""
    if not columns:
        return _empty_table(name, timezone)
    types = {
        "time": pa.timestamp("us", timezone),
        "day": pa.timestamp("us"),
        "text": pa.string(),
        "float": pa.float64(),
        "int": pa.int64(),
        "bool": pa.bool_(),
    }
    arrays = {}
    for column, (kind, _) in TABLES[name][1].items():
        values = columns[column]
        is_arrow = isinstance(values, pa.Array)
        arrays[column] = values if is_arrow else pa.array(values, types[kind], from_pandas=True)
    return pa.table(arrays)


@cache
def _empty_table(name: str, timezone: str) -> pa.Table:
    return arrow_table(name, {column: [] for column in TABLES[name][1]}, timezone)
