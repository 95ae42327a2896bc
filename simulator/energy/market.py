"""The energy market beside the reserve market: positions before a gate, accounts after a day."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...agents.assets.costs import CostSteps, Position
from ...agents.provider import Provider
from ...clearing.offers import Floats
from ..market.clock import Clock
from ..scenario.scenario import Scenario
from ..scenario.series import SeriesReader
from . import arbitrage
from .grid import Grid
from .schedule import hold_back
from .system import Dispatch, Horizon


class _Day(NamedTuple):
    periods: range
    horizon: Horizon
    schedule: Dispatch
    activated_mw: Floats
    """By direction, provider and period."""


class EnergyMarket:
    def __init__(
        self,
        scenario: Scenario,
        clock: Clock,
        series: SeriesReader,
        providers: Sequence[Provider],
    ) -> None:
        self._scenario, self._clock, self._providers = scenario, clock, providers
        self._grid = Grid(scenario, clock, series)
        self._system, self._schedules = self._grid.system, enumerate(self._grid.schedules())
        self._index = {provider.name: index for index, provider in enumerate(providers)}
        self._days: dict[int, _Day] = {}

    def open(self, day: int) -> None:
        """Schedule the days up to this one, and tell each provider where it stands."""
        while day not in self._days:
            number, (horizon, schedule) = next(self._schedules)
            periods = self._clock.days[number]
            activated = np.zeros((2, len(self._providers), len(periods)))
            self._days[number] = _Day(periods, horizon, schedule, activated)
            for name, positions in (*self._units(horizon, schedule), *self._stores(schedule)):
                provider = self._providers[self._index[name]]
                provider.positions.update(zip(periods, positions, strict=True))

    def _units(self, day: Horizon, schedule: Dispatch) -> Iterator[tuple[str, list[Position]]]:
        prices, none = schedule.price.tolist(), CostSteps()
        curtailing = [
            (CostSteps(costs=(max(0.0, price),)), CostSteps(costs=(max(0.0, -price),)))
            for price in prices
        ]
        rows = zip(schedule.output_mw.tolist(), day.highest_mw.tolist(), strict=True)
        for unit, (outputs, limits), running in zip(
            self._system.units, rows, self._running(schedule).tolist(), strict=True
        ):
            if unit.name not in self._index:
                continue
            positions = []
            for t, (mw, most, runs) in enumerate(zip(outputs, limits, running, strict=True)):
                if not runs:
                    costs = none, none
                elif unit.free:
                    costs = curtailing[t]
                else:
                    costs = unit.curve.opportunity_costs(mw, most, prices[t])
                positions.append(Position(costs, mw, most, runs))
            yield unit.name, positions

    def _running(self, schedule: Dispatch) -> Any:
        """A unit that starts when called stands still whenever it gives nothing."""
        stops = np.array([unit.starts_when_called for unit in self._system.units], bool)
        return schedule.on & ~(stops[:, None] & (schedule.output_mw < 1e-6))

    def _stores(self, schedule: Dispatch) -> Iterator[tuple[str, list[Position]]]:
        hours, products = self._clock.timeline.hours, self._scenario.traded().values()
        for s, whole in enumerate(self._grid.whole_stores):
            own = max(getattr(self._scenario.providers[whole.name], "sustain_hours", 0), hours)
            sustain = max((product.sustain_minutes or 60 * own) / 60 for product in products)
            costs = arbitrage.opportunity_costs(whole, schedule.price, hours, sustain)
            soe = schedule.soe_mwh[s] + (whole.energy_mwh - self._system.stores[s].energy_mwh) / 2
            plan = zip(costs, schedule.store_mw[s].tolist(), soe.tolist(), strict=True)
            yield whole.name, [Position(c, mw, whole.power_mw, True, mwh) for c, mw, mwh in plan]

    def note_activation(self, day: int, period: int, activated_mw: Floats) -> None:
        if day - 1 in self._days:
            self._forget(day - 1)
        today = self._days[day]
        today.activated_mw[:, :, period - today.periods.start] = activated_mw

    def accounts(self, day: int) -> Floats:
        """What each provider is paid for its activated energy, and what that energy costs it.

        A unit burns fuel, and a store trades the energy back with its losses. Energy of any other
        provider is taken to cost what it earns.
        """
        _, horizon, schedule, (up, down) = self._days[day]
        revenue = (up - down) * schedule.price
        cost = revenue.copy()
        held = self._held(self._days[day])
        standing = ~self._running(schedule)
        for g, unit in enumerate(self._system.units):
            if (i := self._index.get(unit.name)) is not None:
                curve, capacity = unit.curve, unit.curve.points_mw[-1]
                output = schedule.output_mw[g].clip(held.lowest_mw[g], held.highest_mw[g])
                moved = curve.cost(output + up[i] - down[i]) - curve.cost(output)
                started = up[i] * curve.cost(np.asarray(capacity)) / capacity
                cost[i] = np.where(standing[g], started, moved)
        for store in self._system.stores:
            i, round_trip = self._index[store.name], store.efficiency**2
            cost[i] = (up[i] / round_trip - down[i] * round_trip) * schedule.price
        return np.asarray(np.sum([revenue, cost], axis=2) * horizon.hours)

    def _awards(self, names: Sequence[str], periods: range) -> Floats:
        """MW by direction, name and period."""
        mw = np.zeros((2, len(names), len(periods)))
        for row, name in enumerate(names):
            if name in self._index:
                commitments = self._providers[self._index[name]].portfolio.commitments
                for t, period in enumerate(periods):
                    for direction, holding in commitments.get(period, {}).items():
                        mw[direction, row, t] = holding.awarded_mw
        return mw

    def _held(self, day: _Day) -> Horizon:
        up, down = self._awards([unit.name for unit in self._system.units], day.periods)
        return day.horizon.holding(up, down, day.schedule.on)

    def tables(self, day: int) -> dict[str, dict[str, Any]]:
        """The day's rows of `prices` and `dispatch`, after the second dispatch."""
        periods, horizon, first, _ = self._days[day]
        system, hours, held = self._system, horizon.hours, self._held(self._days[day])
        names = [unit.name for unit in system.units] + [store.name for store in system.stores]
        awards = self._awards(names, periods)
        free = [unit.free for unit in system.units]
        prices = {
            "time": self._clock.timeline.times[periods.start : periods.stop],
            "price": first.price,
            "cost": first.cost,
            "curtailed_mw": (horizon.highest_mw - first.output_mw)[free].sum(axis=0),
            "gap": np.full(len(periods), first.gap),
        }
        if self._grid.price is None:
            second = hold_back(system, held, first)
            held_output = second.output_mw
            before, after = (x.cost + x.mismatch_cost(system, hours) for x in (first, second))
            prices |= {
                "load_mw": horizon.load_mw,
                "unserved_mw": first.unserved_mw,
                "surplus_mw": first.surplus_mw,
                "unserved_cost": first.mismatch_cost(system, hours),
                "reserve_cost": after - before,
                "held_unserved_mw": second.unserved_mw,
            }
        else:
            held_output = first.on * first.output_mw.clip(held.lowest_mw, held.highest_mw)
            prices |= dict.fromkeys(_OF_A_LOAD, np.full(len(periods), np.nan))
            prices["reserve_cost"] = hours * self._lost_margins(names, periods, awards)

        always = np.ones(first.store_mw.shape, bool)
        dispatch = {
            "time": np.tile(prices["time"], len(names)),
            "provider": np.repeat(names, len(periods)),
            "fuel": np.repeat([self._fuel(name) for name in names], len(periods)),
            "running": np.vstack([self._running(first), always]).ravel(),
            "output_mw": np.vstack([first.output_mw, first.store_mw]).ravel(),
            "up_mw": awards[0].ravel(),
            "down_mw": awards[1].ravel(),
            "held_output_mw": np.vstack([held_output, first.store_mw]).ravel(),
        }
        return {"prices": prices, "dispatch": dispatch}

    def _lost_margins(self, names: Sequence[str], periods: range, awards: Floats) -> Floats:
        lost = np.zeros(len(periods))
        for direction, row, t in np.argwhere(awards).tolist():
            position = self._providers[self._index[names[row]]].positions[periods[t]]
            lost[t] += position.costs[direction].total(awards[direction, row, t])
        return lost

    def _fuel(self, name: str) -> str:
        if (spec := self._scenario.providers.get(name)) is None:
            return name
        return getattr(spec, "fuel", None) or spec.source or spec.kind

    def _forget(self, day: int) -> None:
        periods = self._days.pop(day).periods
        for provider in self._providers:
            for period in periods if provider.positions else ():
                del provider.positions[period]


_OF_A_LOAD = ("load_mw", "unserved_mw", "surplus_mw", "unserved_cost", "held_unserved_mw")
