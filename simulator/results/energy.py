"""The headline figures of the energy market."""

from typing import Any

import pandas as pd


def energy_summary(prices: pd.DataFrame, period_minutes: int) -> dict[str, Any] | None:
    """None for a run without an energy market. What only a load has is None at a given price."""
    if prices.empty:
        return None

    def total(column: str, factor: float = period_minutes / 60) -> float | None:
        return None if prices[column].isna().all() else float(prices[column].sum() * factor)

    return {
        "cost": total("cost", 1),
        "mean_price": float(prices["price"].mean()),
        "reserve_cost": total("reserve_cost", 1),
        "load_mwh": total("load_mw"),
        "curtailed_mwh": total("curtailed_mw"),
        "unserved_mwh": total("unserved_mw"),
        "unserved_cost": total("unserved_cost", 1),
        "held_unserved_mwh": total("held_unserved_mw"),
    }


def energy_line(energy: dict[str, Any], currency: str) -> str:
    """One sentence or two for the terminal and the report."""
    line = f"Energy: mean price {energy['mean_price']:,.2f} {currency}/MWh. "
    reserve = f"{energy['reserve_cost']:,.0f} {currency}"
    if energy["load_mwh"] is None:
        return line + f"Holding the reserve lost providers {reserve} of energy margin."
    line += (
        f"Production cost {energy['cost']:,.0f} {currency}; holding the reserve added {reserve}."
    )
    if energy["unserved_mwh"] > 1e-3:
        line += f" {energy['unserved_mwh']:,.1f} MWh of load went unserved."
    if (more := energy["held_unserved_mwh"] - energy["unserved_mwh"]) > 1e-3:
        line += f" The reserve displaced {more:,.1f} MWh of load, at the price of unserved load."
    return line
