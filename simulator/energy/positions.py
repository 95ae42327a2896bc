"""From a day's schedule to what each provider is told: where it runs, and what reserve costs it."""

from collections.abc import Iterator

from ...agents.assets.costs import CostSteps, Position
from . import arbitrage
from .system import Dispatch, Horizon, Store, System, Unit

_FREE = CostSteps(), CostSteps()


def unit_positions(system: System, day: Horizon, schedule: Dispatch) -> Iterator[list[Position]]:
    """For each unit, by period."""
    prices = schedule.price.tolist()
    columns = (x.tolist() for x in (schedule.output_mw, day.highest_mw, schedule.running(system)))
    for unit, *own in zip(system.units, *columns, strict=True):
        yield [_position(unit, *period) for period in zip(prices, *own, strict=True)]


def _position(unit: Unit, price: float, mw: float, most_mw: float, running: bool) -> Position:
    if not running:
        return Position(_FREE, 0.0, most_mw, False, call_loss=max(0.0, unit.full_load_cost - price))
    if unit.linear:
        margin = price - unit.curve.marginal[0]
        costs = CostSteps(costs=(max(0.0, margin),)), CostSteps(costs=(max(0.0, -margin),))
        return Position(costs, mw, most_mw)
    return Position(unit.curve.opportunity_costs(mw, most_mw, price), mw, most_mw)


def store_positions(
    system: System, s: int, whole: Store, sustain_hours: float, day: Horizon, schedule: Dispatch
) -> list[Position]:
    """Store `s` trades the middle of the `whole`. Its reserve costs what the whole would lose."""
    costs = arbitrage.opportunity_costs(whole, schedule.price, day.hours, sustain_hours)
    soe = schedule.soe_mwh[s] + (whole.energy_mwh - system.stores[s].energy_mwh) / 2
    plan = zip(costs, schedule.store_mw[s].tolist(), soe.tolist(), strict=True)
    return [Position(steps, mw, whole.power_mw, soe_mwh=mwh) for steps, mw, mwh in plan]
