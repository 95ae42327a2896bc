"""The Mesa model: providers, an operator, and a clock that ticks one period a step."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import mesa
import numpy as np
import pandas as pd

from ..agents import Asset, Gate, Strategy
from ..agents.strategies.interface import ExpectedCharge
from ..arrays import Bools
from ..clearing import ClearingMethod
from ..clearing.interrupts import interruptible
from .briefing import Briefing, OpenGate
from .building.plugins import Plugins, require, with_own_methods
from .building.roster import Objects, Roster
from .building.series import SeriesReader
from .clock import Auction, make_clock
from .energy.market import EnergyMarket
from .imbalance.system import open_imbalance
from .market.exchange import Exchange
from .market.lots import Day, Lot
from .market.products import ProductMarket
from .results.record import new_record
from .results.recording import Recorder
from .results.store import Store
from .run_results import Results
from .scenario.loading import load_scenario
from .scenario.scenario import Scenario
from .settlement.evidence import PenaltyRule
from .settlement.ledger import announced_charge, settle
from .settlement.oversight import Oversight
from .settlement.penalties import built_in_rule
from .sizing.operator import Sizing


class ReserveMarket(mesa.Model):  # type: ignore[misc]
    """A scenario as a Mesa model. Each `step()` is one period, and `agents` are the providers.

    The arguments are those of `simulate`. After a step, `cost` is the sum of payments so far, and
    `shortfall_mw` what the delivered period lacked. `day` counts the finished days.
    """

    def __init__(
        self,
        scenario: str | Path | Mapping[str, Any] | Scenario,
        *,
        strategies: Mapping[str, Strategy] | None = None,
        assets: Mapping[str, Asset] | None = None,
        penalty: PenaltyRule | None = None,
        method: ClearingMethod | None = None,
    ) -> None:
        setup = load_scenario(scenario)
        super().__init__(rng=setup.seed)
        # Mesa has a use of its own for the name `scenario`.
        self.setup, self.clock = setup, make_clock(setup)
        self._journal = setup.journal.copy()
        with self._journal.kept():
            objects, plugins = Objects(strategies or {}, assets or {}, penalty), Plugins()
            series = self._series_reader()
            roster = Roster(setup, self.clock, series, plugins)
            self.providers = roster.providers(self, objects)
            imbalance = open_imbalance(setup, self.clock, series, self.providers, roster.record)
            self._energy = setup.energy and EnergyMarket(setup, self.clock, series, self.providers)
            trading = with_own_methods(setup, plugins, method)
            self._exchange = Exchange(
                trading, self.clock, series, self.providers, self._announced, imbalance
            )
            markets = self._exchange.markets
            self._sizing = Sizing(setup, self.clock, series, markets, imbalance)
            rule = penalty or built_in_rule(setup.penalty)
            rule = rule or plugins.make(setup.penalty.rule, setup.penalty.parameters, "penalty")
            self._penalty = require(rule, ["charge"], "the penalty rule")
        self._oversight = Oversight(setup, len(self.providers))
        self._briefing = Briefing(self.providers, self._exchange, self._oversight, self._penalty)
        self._opened: OpenGate | None = None
        self._recorder = Recorder(self.clock, self.providers, list(setup.traded()), setup.draws)
        given = objects.describe() | ({"method": type(method).__qualname__} if method else {})
        self.store = Store(self._journal.added_to(new_record(setup, given, trading.traded())))
        self._today: list[Lot] = []
        self._first_open_day = 0
        self.now, self.day = self.clock.timeline.active.start, 0
        self.running: bool = True
        self.cost = self.shortfall_mw = 0.0

    @property
    def timestamp(self) -> pd.Timestamp | None:
        """The start of the period that was delivered last, or None before the first."""
        return self.clock.timeline.times[self.now - 1] if self.now > self.clock.run.start else None

    def step(self) -> None:
        """One period. The first step also lives through the training days and the first gate."""
        with _collector_paused(), self._journal.kept():
            while self.now < self.clock.run.start:
                self._live()
            if self.running:
                self._live()

    def run_to_gate(self) -> None:
        """Go on to the next gate, or to the end, and stop before that gate's offers are made.

        The forecasts are made by then, and each strategy's `before_offers` has been called.
        """
        with _collector_paused(), self._journal.kept():
            if self._opened:
                self._live()
            while self.running and not self._open_gate():
                self._live()

    def run_day(self) -> None:
        """Step to the end of the current market day."""
        day = self.day
        with _collector_paused():
            while self.running and self.day == day:
                self.step()

    def results(self) -> Results:
        """The days that are finished now. Later steps leave these results as they are."""
        return Results(self.store.snapshot())

    def _live(self) -> None:
        """The gate that closes as a period starts, the period's delivery, and the end of a day."""
        if opened := self._open_gate():
            with interruptible():
                self._close_gate(*opened)
        elif training := self.clock.gates.get(self.now):
            self._exchange.watch(self.now, training)
        self._activate()
        self.now += 1
        if self.now == self.clock.days[self.day].stop:
            day, self._today = Day(self.day, self._today, self.clock.timeline.hours), []
            suspended = self._audit(day)
            ledger = self._settle(day)
            self._record(day, ledger | {"suspended": suspended})
            for provider in self.providers:
                provider.portfolio.forget_before(self.now)
            self.day += 1
            self.running = self.day < self.setup.days

    def _open_gate(self) -> OpenGate | None:
        """Settle what bidders know, if a market day's gate is due. It is opened only once."""
        auction = self.clock.gates.get(self.now)
        if auction and auction.day >= 0 and not self._opened:
            if self._energy:
                self._energy.open(auction.day)
            self._first_open_day = auction.day + 1
            self._recorder.note_beliefs(auction.day, self._exchange.markets)
            bidding = ~self._oversight.suspended(auction.day)
            self._sizing.open(self.now, auction)
            gate = self._exchange.forecast(self.now, auction, bidding)
            self._opened = OpenGate(gate, auction, bidding)
            self._briefing.brief(self._opened)
        return self._opened

    def _close_gate(self, gate: Gate, auction: Auction, bidding: Bools) -> None:
        """Collect the offers, clear them, and sample what the awards will deliver."""
        self._opened = None
        for market, span, lot in self._exchange.offers(auction, bidding):
            lot.counted = self._oversight.counted(lot)
            chances = self._clear(lot, market, span, auction.day)
            self._sizing.note(lot, span)
            self._briefing.note(lot)
            self._exchange.award(lot, span, chances)
        self._sample(gate, auction)

    def _series_reader(self) -> SeriesReader:
        return SeriesReader(self.clock, self.setup.timezone)

    def _announced(self, product: str) -> ExpectedCharge:
        price = self._oversight.last_prices.get(product, 0.0)
        return announced_charge(self._penalty, self.setup.penalty, price)

    def _clear(self, lot: Lot, market: ProductMarket, span: range, day: int) -> dict[int, float]:
        return self._sizing.buy(lot, span, partial(self._exchange.auctioneer.clear, market=market))

    def _sample(self, gate: Gate, auction: Auction) -> None:
        self._exchange.sample(gate, auction.closed)

    def _activate(self) -> None:
        lots, activated = self._exchange.activate(self.now)
        if self.now in self.clock.run:
            self._sizing.observe(self.now, lots)
            hours, self._today = self.clock.timeline.hours, self._today + lots
            self.cost += hours * sum(float(x.paid.sum()) + x.figures.backstop_cost for x in lots)
            self.shortfall_mw = sum(lot.figures.short_mwh for lot in lots) / hours
            self._recorder.note_energy(self.now, activated)
            if self._energy:
                self._energy.note_activation(self.day, self.now, activated)

    def _audit(self, day: Day) -> Bools:
        """Return who was suspended on this day."""
        suspended = self._oversight.suspended(day.number)
        self._oversight.add_day(day, self._first_open_day)
        return suspended

    def _settle(self, day: Day) -> dict[str, Any]:
        times, energy = self.clock.timeline.times, self._energy
        accounts = energy.accounts(day.number) if energy else np.zeros((2, len(self.providers)))
        return settle(day, times, self.providers, self._penalty, self._oversight, accounts)

    def _record(self, day: Day, ledger: dict[str, Any]) -> None:
        optional = self._energy.tables(day.number) if self._energy else {}
        if imbalance := self._exchange.imbalance:
            optional["coverage"] = imbalance.coverage.columns(self.clock.days[day.number])
        self.store.record = self._journal.added_to(self.store.record)
        self.store.add_day(
            self._recorder.tables(day, ledger, self._oversight.audited(day), optional)
        )


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A gate makes many small objects and no cycles; searching them took a fifth of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
