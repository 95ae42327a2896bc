"""The imbalance of a run, as the sum of its parts, and what the operator knows of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...agents import Gate
from ...agents.assets.conventional import Conventional
from ...agents.assets.recorded_weather import RecordedPlant
from ...agents.assets.samples import Delivered
from ...agents.assets.shared_record import SharedRecord
from ...agents.assets.synthetic_weather import SyntheticPlant
from ...agents.provider import Provider
from ...arrays import Floats
from ...inputs import InputError
from ..building.series import SeriesReader
from ..clock import Clock
from ..scenario.scenario import Scenario
from ..scenario.sources import Series
from .coverage import Coverage, independent_values
from .parts import Part, Recorded, SuddenOutage
from .plants import MadeUpPlant, RecordedPlants


class SystemImbalance:
    """Arrays run over the timeline. Where a scenario only records its calls in MW, it is their sum.

    `mw` is the realized imbalance, positive when the system is short, and NaN until it is known.
    `covering` are the numbers of the products that count against it, and `drives` says whether it
    makes their calls. `forecasts` are those published before the gate, in MW by name.
    """

    def __init__(
        self,
        scenario: Scenario,
        clock: Clock,
        series: SeriesReader,
        providers: Sequence[Provider],
        record: SharedRecord,
    ) -> None:
        keys, names = scenario.imbalance, list(scenario.traded())
        self._series, self._record, self._parts = series, record, list[Part]()
        self.drives, self.forecasts = keys.known, dict[str, Floats]()
        self.held_mw: Floats = np.zeros((2, len(clock.timeline.times)))
        if keys.known:
            self.covering = [n for n, name in enumerate(names) if keys.covered_by(name)]
            self.held_mw[0] = series.values(keys.held_up, "imbalance.held_up")
            self.held_mw[1] = series.values(keys.held_down, "imbalance.held_down")
            if keys.series:
                self._add_series(keys.series, "imbalance.series")
            if keys.simulated:
                self._add_simulated(scenario, clock, providers)
        else:
            recorded = scenario.calls_in_mw()
            self.covering = [names.index(name) for name in recorded]
            for key, spec in {repr(spec): (key, spec) for key, spec in recorded.values()}.values():
                self._add_series(spec, key)
        self.delay = max(part.delay for part in self._parts)
        self.mw: Floats = np.full(len(clock.timeline.times), np.nan)
        self.mw[: clock.run.start] = sum(part.past_mw(clock.run.start) for part in self._parts)
        self.coverage = Coverage(clock.timeline, self.mw, self.held_mw, self._independent(clock))

    def _independent(self, clock: Clock) -> float:
        """The independent values in the records that the run may replay, or NaN without any."""
        reach = self._record.reach(clock.run)
        parts = [part.past_mw(reach.stop)[reach.start :] for part in self._parts if part.recorded]
        return independent_values(np.sum(parts, axis=0)) if parts else np.nan

    def _add_series(self, spec: Series, key: str, factor: float = 1.0) -> None:
        mw = factor * self._series.values(spec, key, signed=True)
        self._parts.append(Recorded(mw, self._series.delay(spec, key), self._record))

    def _add_simulated(
        self, scenario: Scenario, clock: Clock, providers: Sequence[Provider]
    ) -> None:
        keys, gates = scenario.imbalance, clock.earliest_gates()
        untraded, lasting = 1 - keys.traded, max(1, round(keys.outage_hours / clock.timeline.hours))
        if keys.load_error:
            self._add_series(keys.load_error, "imbalance.load_error", untraded)
        if scenario.energy and scenario.energy.load:
            self.forecasts["load"] = self._series.values(scenario.energy.load, "energy.load")
        # A short record is kept apart, so that it does not shorten that of the others.
        alike = defaultdict[tuple[str, bytes], list[tuple[Provider, RecordedPlant]]](list)
        for who in providers:
            if isinstance(asset := who.asset, RecordedPlant):
                alike[who.kind, asset.record.series.member.known.tobytes()].append((who, asset))
            elif isinstance(asset, SyntheticPlant):
                self._add_plants(who.kind, MadeUpPlant(who, asset, gates, untraded))
            elif isinstance(asset, Conventional) and asset.outages.mttf_hours:
                self._parts.append(SuddenOutage(who, asset, lasting))
        for (kind, _), plants in alike.items():
            self._add_plants(kind, RecordedPlants(plants, self._record, untraded))
        if not self._parts:
            raise InputError(
                "imbalance.simulated: no provider has a forecast error or an outage; add a wind or "
                "solar plant or a conventional unit that can fail, or give `imbalance.series`"
            )

    def _add_plants(self, kind: str, part: MadeUpPlant | RecordedPlants) -> None:
        self._parts.append(part)
        self.forecasts[kind] = self.forecasts.get(kind, 0.0) + part.forecast_mw

    def known_at(self, gate: int) -> Floats:
        """The realized MW of all periods that the operator has seen when this one starts."""
        return self.mw[: gate - self.delay]

    def realize(self, period: int) -> float:
        """The imbalance of the period that is being delivered, before any call."""
        self.mw[period] = sum(part.realized_mw(period) for part in self._parts)
        return self.mw.item(period)

    def sample(self, gate: Gate) -> Iterator[Floats]:
        """The draws of the imbalance in each of the gate's periods, whose awards are all known."""
        totals = [Delivered(gate.draws, 0.0) for _ in gate.periods]
        for part in self._parts:
            part.add_draws(gate, totals)
        return (total.total() for total in totals)


def open_imbalance(
    scenario: Scenario,
    clock: Clock,
    series: SeriesReader,
    providers: Sequence[Provider],
    record: SharedRecord,
) -> SystemImbalance | None:
    """None if the scenario gives neither an imbalance nor calls in MW."""
    if scenario.imbalance.known or scenario.calls_in_mw():
        return SystemImbalance(scenario, clock, series, providers, record)
    return None
