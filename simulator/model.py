"""The Mesa model: providers, an operator, and a clock that ticks one period a step."""

from __future__ import annotations

from collections.abc import Callable

import mesa
import numpy as np

from ..agents import Gate, Site
from ..agents.assets.interface import DIRECTIONS
from ..agents.provider import Notice, Provider
from ..agents.strategies.fixed import Tranches
from ..clearing.offers import Floats
from .market.activation import deliver_lot, observe_lot, sample_lot
from .market.auction import clear_lot, commit
from .market.belief import Belief
from .market.calls import CallProcess, recorded_shares
from .market.clock import Auction, make_clock
from .market.lots import Day, Lot
from .results.recording import Recorder
from .results.resuming import check_charges, restore
from .results.store import Store
from .scenario.plugins import Plugins, require
from .scenario.roster import Objects, Roster
from .scenario.scenario import Scenario
from .scenario.series import SeriesReader
from .settlement.ledger import announced_charge, settle
from .settlement.oversight import Oversight
from .settlement.penalties import built_in_rule


class ReserveMarket(mesa.Model):  # type: ignore[misc]
    """Writes each finished day to the store. Days that it holds already are replayed."""

    def __init__(self, scenario: Scenario, objects: Objects, store: Store) -> None:
        super().__init__(rng=scenario.seed)
        self.scenario, self.clock = scenario, make_clock(scenario)
        series, plugins = SeriesReader(self.clock, scenario.timezone), Plugins()
        self._required = {
            index: series.values(spec, f"requirement.{direction}")
            for index, direction in enumerate(DIRECTIONS)
            if (spec := getattr(scenario.requirement, direction))
        }
        self._calls = CallProcess(
            Site("", scenario.seed, self.clock.timeline).shared("operator"),
            scenario.activation.spread,
            recorded_shares(scenario.activation, series, self._required, self.clock.run),
            series.delay(scenario.activation.series),
        )
        roster = Roster(scenario, self.clock, series, plugins)
        self.providers: list[Provider] = roster.providers(self, objects)
        rule = objects.penalty or built_in_rule(scenario.penalty)
        rule = rule or plugins.make(scenario.penalty.rule, scenario.penalty.parameters, "penalty")
        self._penalty = require(rule, ["charge"], "the penalty rule")
        self._belief = Belief(scenario.market, self.providers)
        self._oversight = Oversight(scenario)
        self._recorder = Recorder(self.clock, self.providers, scenario.draws)
        self._open: dict[int, list[Lot]] = {}
        self._today: list[Lot] = []
        self._first_open_day = 0
        self.store = store
        self.now, self.day = self.clock.timeline.active.start, 0

    def step(self) -> None:
        """One period: the gate that closes at its start, its delivery, and the end of a day."""
        if auction := self.clock.gates.get(self.now):
            if auction.day >= 0:
                self._trade(auction)
            elif self._belief.learns:
                self._rehearse(auction)
        self._deliver(self._open.pop(self.now, []))
        self.now += 1
        if self.now == self.clock.days[self.day].stop:
            self._close_day()
            self.day += 1
            self.running = self.day < self.scenario.days

    def run_day(self) -> None:
        """Step to the end of the current market day."""
        day = self.day
        while self.day == day:
            self.step()

    def _trade(self, auction: Auction) -> None:
        """Forecast, offer, clear and sample."""
        market, gate = self.scenario.market, self._gate(auction)
        barred = self._oversight.suspended(auction.day)
        lots = self._collect(gate, auction, lambda index: not barred[index])
        self._first_open_day = auction.day + 1
        stored = self.store.read("offers", [auction.day]) if auction.day < self.store.days else None
        rules = {d: market.rules(self._belief.dependence(d)) for d in self._required}
        if self._belief.learns:
            self._recorder.note_belief(auction.day, rules)
        for lot in lots:
            lot.counted = np.maximum(lot.reliability - self._oversight.derating[lot.provider], 0)
            if stored is None:
                clear_lot(lot, self.providers, market, rules[lot.direction])
            else:
                restore(lot, stored, self.clock.timeline)
            commit(lot, self.providers)
        if stored is None:
            self._sample(gate)

    def _rehearse(self, auction: Auction) -> None:
        """On training days the operator watches truthful offers, and buys nothing."""
        self._collect(self._gate(auction), auction, lambda index: True, Tranches())

    def _gate(self, auction: Auction) -> Gate:
        draws = self.scenario.draws
        return Gate(self.now, auction.periods, draws, self._calls.seen_from(self.now, draws))

    def _collect(
        self,
        gate: Gate,
        auction: Auction,
        admitted: Callable[[int], bool],
        strategy: Tranches | None = None,
    ) -> list[Lot]:
        times = list(self.clock.timeline.times[gate.periods.start : gate.periods.stop])
        charge = announced_charge(self._penalty, self.scenario.penalty)
        notice = Notice(times, auction.day, tuple(self._required), charge)
        offers = [
            provider.offer(gate, notice, strategy) if admitted(index) else None
            for index, provider in enumerate(self.providers)
        ]
        for p, period in enumerate(gate.periods):
            self._open[period] = [
                Lot.of(period, d, mw.item(period), [own[p][i] if own else () for own in offers])
                for i, (d, mw) in enumerate(self._required.items())
            ]
        return [lot for period in gate.periods for lot in self._open[period]]

    def _sample(self, gate: Gate) -> None:
        streams = [provider.sample(gate) for provider in self.providers]
        for period, samples in zip(gate.periods, zip(*streams, strict=True), strict=True):
            for lot in self._open[period]:
                own = [pair[lot.direction] for pair in samples]
                sample_lot(lot, own, gate.draws, self.clock.timeline.hours)

    def _deliver(self, lots: list[Lot]) -> None:
        """Activate what is called, and let every asset live through the period."""
        trading = self.now in self.clock.run
        activated: Floats = np.zeros((2, len(self.providers)))
        if lots:
            spare = np.array([provider.spare(self.now, trading) for provider in self.providers]).T
            call = self._calls.realized.item(self.now)
            for lot in lots:
                d = lot.direction
                if trading:
                    share = max(0.0, -call if d else call)
                    activated[d] = deliver_lot(lot, spare[d], share, self.clock.timeline.hours)
                    self._today.append(lot)
                else:
                    lot = lot.without(np.isnan(spare[d]))
                    observe_lot(lot, spare[d])
                self._belief.observe(lot)
        for provider, up, down in zip(self.providers, *activated.tolist(), strict=True):
            provider.advance(self.now, up, down)
        if trading:
            self._recorder.note_energy(self.now, activated)

    def _close_day(self) -> None:
        """Audit, settle and record."""
        day, self._today = Day(self.day, self._today, self.clock.timeline.hours), []
        suspended = self._oversight.suspended(self.day)
        self._oversight.add_day(day, self._first_open_day)
        date = self.clock.timeline.times[self.clock.days[self.day].start]
        ledger = settle(day, date, self.providers, self._penalty, self._oversight)
        ledger["suspended"] = suspended
        if self.day < self.store.days:
            check_charges(ledger["penalty"], self.store.read("settlement", [self.day]))
            self._recorder.forget(self.day)
        else:
            self.store.add_day(self._recorder.tables(day, ledger, self._oversight.audited(day)))
