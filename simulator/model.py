"""The Mesa model: providers, an operator, and a clock that ticks one period a step."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mesa
import numpy as np
import pandas as pd

from ..agents import Asset, Gate, Site, Strategy
from ..agents.provider import Notice
from ..agents.strategies.fixed import Tranches
from ..clearing.offers import Bools, Floats
from .energy.market import EnergyMarket
from .market.activation import deliver_lot, observe_lot, rank_lot, sample_lot
from .market.auction import Auctioneer
from .market.calls import CallProcess
from .market.clock import Auction, make_clock
from .market.lots import Day, Lot
from .market.products import ProductMarket, open_markets
from .results.record import new_record
from .results.recording import Recorder
from .results.results import Results
from .results.store import Store
from .scenario.loading import load_scenario
from .scenario.plugins import Plugins, require
from .scenario.roster import Objects, Roster
from .scenario.scenario import Scenario
from .scenario.series import SeriesReader
from .settlement.evidence import PenaltyRule
from .settlement.ledger import announced_charge, settle
from .settlement.oversight import Oversight
from .settlement.penalties import built_in_rule


class ReserveMarket(mesa.Model):  # type: ignore[misc]
    """A scenario as a Mesa model. Each `step()` is one period, and `agents` are the providers.

    The arguments are those of `simulate`. After a step, `timestamp` is the start of the period that
    it delivered, `cost` the sum of payments so far, and `shortfall_mw` what that period lacked.
    `day` counts the finished days.
    """

    def __init__(
        self,
        scenario: str | Path | Mapping[str, Any] | Scenario,
        *,
        strategies: Mapping[str, Strategy] | None = None,
        assets: Mapping[str, Asset] | None = None,
        penalty: PenaltyRule | None = None,
    ) -> None:
        setup = load_scenario(scenario)
        super().__init__(rng=setup.seed)
        # Mesa has a use of its own for the name `scenario`.
        self.setup, self.clock = setup, make_clock(setup)
        objects, plugins = Objects(strategies or {}, assets or {}, penalty), Plugins()
        series = SeriesReader(self.clock, setup.timezone)
        self.providers = Roster(setup, self.clock, series, plugins).providers(self, objects)
        self._energy = setup.energy and EnergyMarket(setup, self.clock, series, self.providers)
        self._markets = open_markets(setup, series, self.providers)
        operator = Site("", setup.seed, self.clock.timeline).shared("operator")
        self._calls = CallProcess(operator, setup.activation, self._markets, series, self.clock.run)
        self._operator, self._auctioneer = operator, Auctioneer(self.providers)
        rule = penalty or built_in_rule(setup.penalty)
        rule = rule or plugins.make(setup.penalty.rule, setup.penalty.parameters, "penalty")
        self._penalty = require(rule, ["charge"], "the penalty rule")
        self._oversight = Oversight(setup, len(self.providers))
        self._recorder = Recorder(self.clock, self.providers, list(setup.traded()), setup.draws)
        self.store = Store(new_record(setup, objects.describe()))
        self._open: dict[int, list[Lot]] = {}
        self._today: list[Lot] = []
        self._first_open_day = 0
        self.now, self.day = self.clock.timeline.active.start, 0
        self.running: bool = True
        self.timestamp: pd.Timestamp | None = None
        self.cost = self.shortfall_mw = 0.0

    def step(self) -> None:
        """One period. The first step also lives through the training days and the first gate."""
        while self.now < self.clock.run.start:
            self._live()
        if self.running:
            self.timestamp = self.clock.timeline.times[self.now]
            self._live()

    def run_day(self) -> None:
        """Step to the end of the current market day."""
        day = self.day
        while self.running and self.day == day:
            self.step()

    def results(self) -> Results:
        """The days that are finished now. Later steps leave these results as they are."""
        return Results(self.store.snapshot())

    def _live(self) -> None:
        """The gate that closes as a period starts, the period's delivery, and the end of a day."""
        if auction := self.clock.gates.get(self.now):
            (self._trade if auction.day >= 0 else self._rehearse)(auction)
        self._activate(self._open.pop(self.now, []))
        self.now += 1
        if self.now == self.clock.days[self.day].stop:
            day, self._today = Day(self.day, self._today, self.clock.timeline.hours), []
            suspended = self._audit(day)
            ledger = self._settle(day)
            self._record(day, ledger | {"suspended": suspended})
            self.day += 1
            self.running = self.day < self.setup.days

    def _trade(self, auction: Auction) -> None:
        """Products clear in their order, so each is offered what those before it left."""
        if self._energy:
            self._energy.open(auction.day)
        bidding = ~self._oversight.suspended(auction.day)
        self._first_open_day = auction.day + 1
        self._recorder.note_beliefs(auction.day, self._markets)
        markets = [self._markets[number] for number in auction.spans]
        gate = self._forecast(auction, markets, bidding)
        for market in markets:
            for span, lot in self._offer(auction, market, bidding):
                lot.counted = self._oversight.counted(lot)
                chances = self._clear(lot, market, auction.day)
                for each in self._post(lot, span, market):
                    each.figures["delivery_probability"] = chances[each.direction]
                    self._auctioneer.commit(each)
        self._sample(gate, auction)

    def _rehearse(self, auction: Auction) -> None:
        """On training days an operator that learns watches truthful offers, and buys nothing."""
        if markets := [self._markets[n] for n in auction.spans if self._markets[n].learns]:
            everyone = np.ones(len(self.providers), bool)
            self._forecast(auction, markets, everyone)
            for market in markets:
                for span, lot in self._offer(auction, market, everyone, Tranches()):
                    self._post(lot, span, market)

    def _forecast(self, auction: Auction, markets: Sequence[ProductMarket], bidding: Bools) -> Gate:
        draws = self.setup.draws
        gate = Gate(self.now, auction.periods, draws, self._calls.seen_from(self.now, draws))
        unsold = {self._markets[number].product: own for number, own in auction.unsold.items()}
        for index in np.flatnonzero(bidding & np.any([m.admitted for m in markets], axis=0)):
            self.providers[index].forecast(gate, unsold)
        return gate

    def _offer(
        self,
        auction: Auction,
        market: ProductMarket,
        bidding: Bools,
        strategy: Strategy | None = None,
    ) -> Iterator[tuple[range, Lot]]:
        """Each span's offers, as a lot that needs the most that any of its periods needs."""
        product, spans = market.product, auction.spans[market.product.number]
        times = list(self.clock.timeline.times[[span.start for span in spans]])
        price = self._oversight.last_prices.get(product.name, 0.0)
        charge = announced_charge(self._penalty, self.setup.penalty, price)
        notice, nothing = Notice(product, spans, times, auction.day, charge), [()] * len(spans)
        offers = [
            provider.offer(notice, strategy) if bids else nothing
            for provider, bids in zip(self.providers, bidding & market.admitted, strict=True)
        ]
        for span, *tranches in zip(spans, *offers, strict=True):
            need = market.required_mw[span.start : span.stop].max().item()
            yield span, Lot.of(product, span.start, need, tranches)

    def _clear(self, lot: Lot, market: ProductMarket, day: int) -> dict[int, float]:
        return self._auctioneer.clear(lot, market)

    def _post(self, lot: Lot, span: range, market: ProductMarket) -> list[Lot]:
        """Keep the lot until delivery, in each period and direction that it covers."""
        lots = [
            lot.moved(period, direction, market.required_mw.item(period))
            for period in span
            for direction in lot.product.directions
        ]
        for each in lots:
            self._open.setdefault(each.period, []).append(each)
        return lots

    def _sample(self, gate: Gate, auction: Auction) -> None:
        """Draw outcomes for the periods in which all awards are now known."""
        gate = replace(gate, periods=auction.closed)
        bidders = np.unique(
            np.concatenate([x.provider for t in gate.periods for x in self._open[t]])
        )
        streams = {index: self.providers[index].sample(gate) for index in bidders.tolist()}
        for period in gate.periods:
            draws = {index: next(stream) for index, stream in streams.items()}
            for lot in self._open[period]:
                product, direction = lot.product, lot.direction
                own = {i: draws[i](product, direction) for i in set(lot.provider.tolist())}
                sample_lot(lot, own, gate.draws, self.clock.timeline.hours)

    def _activate(self, lots: list[Lot]) -> None:
        """Deliver what is called, and let every asset live through the period."""
        trading = self.now in self.clock.run
        activated: Floats = np.zeros((2, len(self.providers)))
        asked = [(lot.product, lot.direction) for lot in lots]
        spares = [who.spare(self.now, asked, trading) for who in self.providers] if lots else []
        for lot, spare in zip(lots, np.array(spares).T, strict=True):
            market = self._markets[lot.product.number]
            if trading:
                activated[lot.direction] += self._deliver(lot, market, spare)
            else:
                lot = lot.without(np.isnan(spare))
                observe_lot(lot, spare)
            market.beliefs[lot.direction].observe(lot)
        for provider, up, down in zip(self.providers, *activated.tolist(), strict=True):
            provider.advance(self.now, up, down)
        if trading:
            self._recorder.note_energy(self.now, activated)
            if self._energy:
                self._energy.note_activation(self.day, self.now, activated)
            self.shortfall_mw = (
                sum(x.figures["short_mwh"] for x in lots) / self.clock.timeline.hours
            )

    def _deliver(self, lot: Lot, market: ProductMarket, spare: Floats) -> Floats:
        hours, number = self.clock.timeline.hours, lot.product.number
        called = self._calls.realized(number, self.now, lot.direction)
        activated = deliver_lot(lot, spare, called, market.longest_call, hours)
        rank_lot(lot, self._operator.rng(f"rank {number} {lot.direction}", self.now).random())
        self.cost += float(lot.paid.sum() + lot.figures["backstop_cost"]) * hours
        self._today.append(lot)
        return activated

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
        energy = self._energy.tables(day.number) if self._energy else {}
        self.store.add_day(self._recorder.tables(day, ledger, self._oversight.audited(day), energy))
