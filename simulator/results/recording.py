"""From a finished day to its rows of the result tables."""

from collections.abc import Sequence
from dataclasses import fields
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from ...agents.assets.energy_limited import EnergyLimited
from ...agents.products import DIRECTIONS
from ...agents.provider import Provider
from ...arrays import Floats, Ints
from ...clearing import ZoneOutcome
from ..audit.bins import LEVELS, bin_of
from ..audit.tables import summands
from ..clock import Clock
from ..market.lots import Day, Figures
from ..market.products import ProductMarket
from .sampling_error import draw_bounds
from .tables import TABLES, arrow_table

Columns = dict[str, Any]


class Recorder:
    def __init__(
        self, clock: Clock, providers: Sequence[Provider], products: Sequence[str], draws: int
    ) -> None:
        self._products = pa.array(products, pa.string())
        self._clock, self._draws = clock, draws
        self._times = clock.timeline.times.to_numpy("datetime64[us]")
        self._names = [provider.name for provider in providers]
        self._sources = [provider.source for provider in providers]
        self._labels = {
            "provider": pa.array(self._names),
            "kind": pa.array([provider.kind for provider in providers]),
            "source": pa.array(self._sources),
        }
        self._stores = [
            (index, provider.asset)
            for index, provider in enumerate(providers)
            if isinstance(provider.asset, EnergyLimited)
        ]
        self._energy: list[tuple[float, ...]] = []
        self._beliefs: dict[int, Columns] = {}

    def note_energy(self, period: int, activated: Floats) -> None:
        for index, asset in self._stores:
            *balance, fan = asset.last
            self._energy.append((period, index, *activated[:, index], *balance, *fan))

    def note_beliefs(self, day: int, markets: Sequence[ProductMarket]) -> None:
        if day in self._beliefs:
            return
        pairs = []
        for market in markets:
            for direction, belief in market.beliefs.items():
                if belief.learns:
                    listed = belief.listed()
                    where = [np.full(len(listed[0]), x) for x in (market.product.number, direction)]
                    pairs.append((*where, *listed))
        if pairs:
            *where, first, second, values, as_one = map(np.concatenate, zip(*pairs, strict=True))
            start = np.full(len(first), self._clock.days[day].start)
            self._beliefs[day] = self._when(start, *where) | self._who(first)
            self._beliefs[day] |= {"other": self._who(second)["provider"], "correlation": values}
            self._beliefs[day]["as_one"] = as_one

    def forget(self, day: int) -> None:
        self._energy = []
        self._beliefs.pop(day, None)

    def tables(
        self, day: Day, ledger: Columns, audited: np.ndarray, optional: dict[str, Columns]
    ) -> dict[str, pa.Table]:
        """`optional` has the tables of the energy market and of coverage, if the run has them."""
        everyone = np.arange(len(self._names))
        start = np.full(len(everyone), self._times[self._clock.days[day.number].start])
        offers = self._offers(day)
        columns = {
            "periods": self._periods(day),
            "offers": offers,
            "blocks": self._blocks(day, offers),
            "settlement": {"time": start} | self._who(everyone) | ledger,
            "audit": self._audit(day, audited),
            "supply": self._supply(day),
            "zones": self._zones(day),
            "energy": self._energy_rows(),
            "correlation": self._beliefs.get(day.number, {}),
        } | {name: optional.get(name, {}) for name in ("coverage", "prices", "dispatch")}
        self.forget(day.number)
        zone = str(self._clock.timeline.times.tz)
        return {name: arrow_table(name, columns[name], zone) for name in TABLES}

    def _when(self, period: Ints, product: Ints, direction: Ints) -> Columns:
        return {
            "time": self._times[period],
            "product": self._products.take(product),
            "direction": pa.array(DIRECTIONS).take(direction),
        }

    def _who(self, provider: Ints) -> Columns:
        return {column: labels.take(provider) for column, labels in self._labels.items()}

    def _lots(self, day: Day) -> list[Ints]:
        return list(np.array([(x.period, x.product.number, x.direction) for x in day.lots]).T)

    def _periods(self, day: Day) -> Columns:
        columns = {
            f.name: [getattr(lot.figures, f.name) for lot in day.lots] for f in fields(Figures)
        }
        low, high = draw_bounds(np.array(columns["sampled_reliability"]), self._draws)
        backstop = np.array(columns["backstop_cost"]) * day.hours
        return (
            self._when(*self._lots(day))
            | columns
            | {
                "requirement_mw": [lot.requirement_mw for lot in day.lots],
                "cost": np.bincount(day.lot, day.payment, len(day.lots)) + backstop,
                "backstop_mw": [lot.backstop_mw for lot in day.lots],
                "backstop_cost": backstop,
                "sampled_low": low,
                "sampled_high": high,
            }
        )

    def _offers(self, day: Day) -> Columns:
        most = day.tranche.max(initial=0) + 1
        codes, code = np.unique(day.provider * most + day.tranche, return_inverse=True)
        names = [f"{self._names[each // most]}#{each % most}" for each in codes.tolist()]
        reasons = list(chain.from_iterable(lot.reasons for lot in day.lots))
        same = ("volume", "price", "reliability", "awarded", "payment", "available", "delivered")
        return (
            self._when(day.period, day.product, day.direction)
            | self._who(day.provider)
            | {column: getattr(day, column) for column in same}
            | {
                "offer": pa.array(names, pa.string()).take(code),
                "reason": reasons,
                "counted_reliability": day.counted,
                "sampled_availability": day.sampled,
            }
        )

    def _blocks(self, day: Day, offers: Columns) -> Columns:
        found, first_row = [], 0
        for lot in day.lots:
            found += [(*block, first_row + row) for *block, row in lot.blocks]
            first_row += len(lot.provider)
        number, volume, reliability, row = np.array(found, dtype=float).reshape(-1, 4).T
        row = row.astype(np.int64)
        return (
            self._when(day.period[row], day.product[row], day.direction[row])
            | self._who(day.provider[row])
            | {
                "block": number.astype(np.int64),
                "volume_mw": volume,
                "block_reliability": reliability,
                "offer": offers["offer"].take(row),
                "reliability": day.counted[row],
            }
        )

    def _audit(self, day: Day, rows: np.ndarray) -> Columns:
        if not rows.any():
            return {}
        account = day.provider[rows] * len(self._products) + day.product[rows]
        stated = day.reliability[rows]
        cells, cell = np.unique(account * len(LEVELS) + bin_of(stated, LEVELS), return_inverse=True)
        each = summands(stated, day.available[rows]) | {"sampled": day.sampled[rows]}
        account, level = np.divmod(cells, len(LEVELS))
        provider, product = np.divmod(account, len(self._products))
        midday = self._clock.timeline.times[self._clock.midday(day.number)]
        return (
            {name: np.bincount(cell, values) for name, values in each.items()}
            | self._who(provider)
            | {
                "day": np.full(len(cells), np.datetime64(midday.date(), "us")),
                "product": self._products.take(product),
                "level": LEVELS[level],
            }
        )

    def _supply(self, day: Day) -> Columns:
        sources, source = np.unique(self._sources, return_inverse=True)
        cell, cells = day.lot * len(sources) + source[day.provider], len(day.lots) * len(sources)
        return self._when(*(x.repeat(len(sources)) for x in self._lots(day))) | {
            "source": sources.tolist() * len(day.lots),
            "awarded": np.bincount(cell, day.awarded, cells),
            "payment": np.bincount(cell, day.payment, cells),
        }

    def _zones(self, day: Day) -> Columns:
        rows = [
            (lot.period, lot.product.number, lot.direction, name, zone)
            for lot in day.lots
            for name, zone in lot.zone_outcomes.items()
        ]
        if not rows:
            return {}
        *when, names, zones = zip(*rows, strict=True)
        figures = {f.name: [getattr(zone, f.name) for zone in zones] for f in fields(ZoneOutcome)}
        sides = np.array(
            [len(lot.product.directions) for lot in day.lots for _ in lot.zone_outcomes]
        )
        payment = np.array(figures["payment"]) * day.hours / sides
        return self._when(*map(np.array, when)) | figures | {"zone": names, "payment": payment}

    def _energy_rows(self) -> Columns:
        names = list(TABLES["energy"][1])
        columns = dict(zip(names, np.reshape(self._energy, (-1, len(names))).T, strict=True))
        period, provider = (columns[name].astype(np.int64) for name in ("time", "provider"))
        return columns | {"time": self._times[period]} | self._who(provider)
