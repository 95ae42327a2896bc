"""The operator's side of trading: it collects offers, keeps lots until delivery, and calls them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, compress, repeat

import numpy as np

from ...agents import Gate, Site, Strategy
from ...agents.assets.samples import Samples
from ...agents.offering import Notice
from ...agents.products import Ask
from ...agents.provider import Provider
from ...agents.strategies.fixed import Tranches
from ...agents.strategies.interface import ExpectedCharge
from ...arrays import Bools, Floats
from ..building.series import SeriesReader
from ..clock import Auction, Clock
from ..imbalance.system import SystemImbalance
from ..scenario.scenario import Scenario
from .activation import deliver_lot, observe_lot, rank_lot, sample_lot
from .auction import Auctioneer
from .balancing import Balancing
from .bidders import Bidders
from .calls import CallProcess
from .lots import Lot, lots_of
from .products import ProductMarket, open_markets

Seen = Callable[[Lot, Sequence[Mapping[Ask, Samples]]], None]


class Exchange:
    """`charge` gives the penalty that bidders are told to expect in a product."""

    def __init__(
        self,
        scenario: Scenario,
        clock: Clock,
        series: SeriesReader,
        providers: Sequence[Provider],
        charge: Callable[[str], ExpectedCharge],
        imbalance: SystemImbalance | None,
    ) -> None:
        self._providers, self._timeline, self._run = providers, clock.timeline, clock.run
        self._draws, self._charge = scenario.draws, charge
        self._site = Site("", scenario.seed, clock.timeline).shared("operator")
        self.markets = open_markets(scenario, series, providers)
        self.imbalance = imbalance
        self._balancing = Balancing(imbalance, self.markets, providers) if imbalance else None
        self._calls = CallProcess(
            self._site, scenario.activation, self.markets, series, clock.run, self._balancing
        )
        self._bidders = Bidders(providers)
        self.auctioneer = Auctioneer(providers)
        self.lots: dict[int, list[Lot]] = {}
        """By period, until they are delivered."""
        self._opened = False
        self._moved = [index for index, who in enumerate(providers) if who.changed_by_calls]

    def forecast(self, now: int, auction: Auction, bidding: Bools) -> Gate:
        """Close the gate, and have each bidder forecast what is sold at it."""
        calls = self._calls.seen_from(now, auction.periods, self._draws)
        gate = Gate(now, auction.periods, self._draws, calls)
        bidders = bidding & np.any([self.markets[n].admitted for n in auction.spans], axis=0)
        self._forecast(gate, auction, bidders)
        if auction.day >= 0 and not self._opened:
            self._opened, stores = True, bidders & [who.limited for who in self._providers]
            if stores.any() and len(gate.periods) > 1 and gate.calls.by_product.any():
                self._rehearse(auction, bidding)
                self._forecast(gate, auction, stores)
        return gate

    def _forecast(self, gate: Gate, auction: Auction, who: Bools) -> None:
        unsold = {self.markets[number].product: own for number, own in auction.unsold.items()}
        for index in np.flatnonzero(who).tolist():
            self._providers[index].forecast(gate, unsold)

    def _rehearse(self, auction: Auction, bidding: Bools) -> None:
        """A trial among truthful offers, which tells stores what awards and calls to expect."""
        for market, span, lot in self.offers(auction, bidding, Tranches()):
            lot.counted = lot.reliability
            self.auctioneer.clear(lot, market)
            for each in _spread(lot, span, market):
                self.auctioneer.commit(each)
        for provider in self._providers:
            provider.portfolio.end_rehearsal()

    def notice(self, auction: Auction, number: int) -> Notice:
        """What bidders are told of the product with this number."""
        product, spans = self.markets[number].product, auction.spans[number]
        times = list(self._timeline.times.take([span.start for span in spans]))
        return Notice(product, spans, times, auction.day, self._charge(product.name))

    def offers(
        self, auction: Auction, bidding: Bools, strategy: Strategy | None = None
    ) -> Iterator[tuple[ProductMarket, range, Lot]]:
        """Each span's offers, as a lot that needs the most that any of its periods needs.

        A product is offered only when it is reached, so it gets what the awards before it left.
        """
        for number, spans in auction.spans.items():
            market, nothing = self.markets[number], [()] * len(spans)
            product, notice = market.product, self.notice(auction, number)
            offers = [
                provider.offer(notice, strategy) if bids else nothing
                for provider, bids in zip(self._providers, bidding & market.admitted, strict=True)
            ]
            needs = {
                span.start: market.required_mw[span.start : span.stop].max().item()
                for span in spans
            }
            for span, lot in zip(
                spans, lots_of(product, needs, offers, self._bidders), strict=True
            ):
                lot.zones = market.coupled.during(span) if market.coupled else ()
                yield market, span, lot

    def award(self, lot: Lot, span: range, chances: dict[int, float]) -> None:
        """Tell the winners, and keep the lot. `chances` are those of delivery, by direction."""
        for each in self._keep(lot, span):
            each.figures.delivery_probability = chances[each.direction]
            self.auctioneer.commit(each)

    def watch(self, now: int, auction: Auction) -> None:
        """On training days an operator that learns watches truthful offers, and buys nothing."""
        if spans := {n: own for n, own in auction.spans.items() if self.markets[n].learns}:
            auction, everyone = replace(auction, spans=spans), np.ones(len(self._providers), bool)
            self.forecast(now, auction, everyone)
            for _, span, lot in self.offers(auction, everyone, Tranches()):
                self._keep(lot, span)

    def _keep(self, lot: Lot, span: range) -> list[Lot]:
        lots = _spread(lot, span, self.markets[lot.product.number])
        for each in lots:
            self.lots.setdefault(each.period, []).append(each)
        return lots

    def sample(self, gate: Gate, periods: range, seen: Seen | None = None) -> None:
        """Draw outcomes for these periods, in which all awards are known.

        The draws are not kept, so `seen` is shown each lot with those of each provider.
        """
        for provider in self._providers:
            provider.close_gate()
        bids = defaultdict[Ask, Bools](lambda: np.zeros(len(self._providers), np.bool_))
        won = np.zeros(len(self._providers), np.bool_)
        for lot in chain.from_iterable(self.lots[period] for period in periods):
            bids[lot.ask][lot.provider] = True
            won[lot.provider[lot.awarded > 0]] = True
        winners = frozenset(who.name for who in compress(self._providers, won))
        gate = replace(gate, periods=periods, winners=winners)
        streams = [
            who.sample(gate, list(compress(bids, own))) if any(own) else repeat({})
            for who, own in zip(self._providers, np.array([*bids.values()]).T.tolist(), strict=True)
        ]
        imbalances = self.imbalance.sample(gate) if self.imbalance else repeat(None)
        for period, imbalance_mw, *draws in zip(periods, imbalances, *streams, strict=False):
            lots = self.lots[period]
            sample = partial(
                sample_lot, samples=draws, draws=gate.draws, hours=self._timeline.hours
            )
            if self._balancing:
                lots = self._balancing.sample(gate, period, imbalance_mw, lots, sample)
            for lot in lots:
                sample(lot)
            if seen:
                for lot in self.lots[period]:
                    seen(lot, draws)

    def activate(self, now: int) -> tuple[list[Lot], Floats]:
        """Deliver what is called, and let every asset live through the period.

        Return the period's lots, and the MW activated by direction and provider.
        """
        lots, trading = self.lots.pop(now, []), now in self._run
        activated: Floats = np.zeros((2, len(self._providers)))
        asked = [lot.ask for lot in lots]
        spares = [who.spare(now, asked, trading) for who in self._providers] if lots else []
        for lot, spare in zip(lots, np.array(spares).T, strict=True):
            number, direction = lot.product.number, lot.direction
            if trading:
                deliver_lot(lot, spare, self._timeline.hours)
                rank_lot(lot, self._site.key(f"rank {number} {direction}", now) / 2**63)
            else:
                lot = lot.without(np.isnan(spare))
                observe_lot(lot, spare)
            self.markets[number].beliefs[direction].observe(lot)
        if trading:
            self._calls.call(now, lots, activated)
        for index in self._moved:
            self._providers[index].advance(now, activated.item(0, index), activated.item(1, index))
        return lots, activated


def _spread(lot: Lot, span: range, market: ProductMarket) -> list[Lot]:
    """The lot in each period and direction that it covers."""
    return [
        lot.moved(period, direction, market.required_mw.item(period))
        for period in span
        for direction in lot.product.directions
    ]
