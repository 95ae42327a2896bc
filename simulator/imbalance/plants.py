"""The part of the imbalance that wind and solar plants make: their schedules less their output."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...agents import Gate
from ...agents.assets.recorded_weather import RecordedPlant
from ...agents.assets.samples import Delivered
from ...agents.assets.shared_record import ReplayedValues, SharedRecord
from ...agents.assets.synthetic_weather import SyntheticPlant
from ...agents.provider import Provider
from ...arrays import Floats, Ints

# Less curtailment than this is a solver's rounding.
_CURTAILED_MW = 1e-3
# Assumption: an error is drawn from the fifth of the replayed hours whose forecast was most alike.
FORECAST_GROUPS = 5


def lack_mw(
    who: Provider, period: int, forecast_mw: float, mean_mw: Floats, spare_up_mw: Floats
) -> Floats:
    """A plant's schedule less its output before any call, if the weather allows `mean_mw`.

    A plant that sells x MW of up-reserve schedules x MW less than its forecast, and keeps back the
    part of them that it can deliver. So a MW that it lacks is undelivered reserve or imbalance, and
    never both.
    """
    up = who.portfolio.awarded_mw(period, 0)
    scheduled = max(forecast_mw - up, 0.0)
    output = mean_mw - np.minimum(spare_up_mw, up) if up else mean_mw
    if position := who.positions.get(period):
        curtailed = position.most_mw - position.output_mw
        sold = max(forecast_mw - curtailed, who.portfolio.awarded_mw(period, 1))
        if sold < scheduled - _CURTAILED_MW:  # the energy market gives it a set point
            scheduled, output = sold, np.minimum(output, sold)
    return scheduled - output


class MadeUpPlant:
    """A synthetic plant. Its forecast is the median at the gate; `untraded` of its lack stays."""

    delay, recorded = 0, False

    def __init__(self, who: Provider, plant: SyntheticPlant, gates: Ints, untraded: float) -> None:
        self._who, self._plant, self._untraded = who, plant, untraded
        self.forecast_mw, self._mw = plant.forecast_and_output(gates)

    def _lack_mw(self, period: int, mw: Floats) -> Floats:
        forecast, spare = self.forecast_mw.item(period), self._plant.up_share * mw
        return self._untraded * lack_mw(self._who, period, forecast, mw, spare)

    def past_mw(self, stop: int) -> Floats:
        return self._untraded * (self.forecast_mw[:stop] - self._mw[:stop])

    def realized_mw(self, period: int) -> float:
        return float(self._lack_mw(period, self._mw[period]))

    def add_draws(self, gate: Gate, totals: list[Delivered]) -> None:
        for period, total, mw in zip(
            gate.periods, totals, self._plant.sample_output(gate), strict=True
        ):
            total.by_draw += self._lack_mw(period, mw)


class JointOutput:
    """Draws of what several plants give together, from their summed forecast and output.

    A period's replayed hours are cut into equal groups by their forecast. A draw whose hour had the
    k-th worst error in its group gets the k-th worst of the group that today's forecast falls in.

    Each hour of the record is thus used about equally often. Nearest neighbours would favour the
    hours with a usual forecast, whose errors are smaller.
    """

    def __init__(self, forecast_mw: Floats, mw: Floats, record: SharedRecord) -> None:
        self._forecast_mw, self._error_mw = np.nan_to_num(forecast_mw), mw - forecast_mw
        self._most_mw = np.nanmax(np.append(mw, 0.0))
        self._errors = ReplayedValues(self._error_mw, record)

    def sample(self, gate: Gate) -> Iterator[tuple[Floats, Ints]]:
        """For each of the gate's periods, the MW of each replayed hour, and each draw's hour."""
        replay = self._errors.replay(gate)
        for period, similar, rows in zip(gate.periods, replay.similar, replay.rows, strict=True):
            now, forecast = self._forecast_mw.item(period), self._forecast_mw[similar]
            error = self._error_mw[similar]
            groups = forecast.argsort(kind="stable").reshape(FORECAST_GROUPS, -1)
            own = groups[forecast[groups[1:, 0]].searchsorted(now)]
            # A shortfall keeps its share of the forecast, so that output stays above 0.
            scale = np.where(error[own] < 0, now / np.maximum(forecast[own], 1e-9), 1.0)
            mw = np.empty(len(similar))
            by_error = np.take_along_axis(groups, error[groups].argsort(kind="stable"), axis=1)
            mw[by_error] = np.sort(np.minimum(now + scale * error[own], self._most_mw))
            yield mw, rows


class RecordedPlants:
    """Recorded plants of one kind, whose joint output is drawn as one more series of the record.

    Each plant's own draws are made to judge its offers. They are right about low output, but their
    sum misses the days on which all plants far exceed a low forecast.
    """

    recorded = True

    def __init__(
        self,
        plants: Sequence[tuple[Provider, RecordedPlant]],
        record: SharedRecord,
        untraded: float,
    ) -> None:
        self._plants, self._untraded = plants, untraded
        records = [plant.record for _, plant in plants]
        self.forecast_mw: Floats = np.sum([own.mean_forecast for own in records], axis=0)
        self._mw: Floats = np.sum([own.mean_output for own in records], axis=0)
        self.delay = max(own.delay for own in records)
        self._joint = JointOutput(self.forecast_mw, self._mw, record)
        sizes = np.array([[own.capacity_mw] for own in records])
        self._shares = sizes / sizes.sum()
        for own in records:
            own.series.member.always = True

    def past_mw(self, stop: int) -> Floats:
        return self._untraded * (self.forecast_mw[:stop] - self._mw[:stop])

    def _lack_mw(self, period: int, mean_mw: Floats, lowest_mw: Floats) -> Floats:
        """The arrays have a row per plant. Reserve must hold at a period's lowest output."""
        lacks = [
            lack_mw(
                who, period, plant.record.mean_forecast.item(period), mean, plant.up_share * low
            )
            for (who, plant), mean, low in zip(self._plants, mean_mw, lowest_mw, strict=True)
        ]
        return np.asarray(self._untraded * np.sum(lacks, axis=0))

    def realized_mw(self, period: int) -> float:
        mw = [
            (plant.record.mean_output[period], plant.record.output[period])
            for _, plant in self._plants
        ]
        return float(self._lack_mw(period, *np.transpose(mw)))

    def add_draws(self, gate: Gate, totals: list[Delivered]) -> None:
        streams = (plant.record.series.sample(gate) for _, plant in self._plants)
        for period, total, (joint_mw, row), *own in zip(
            gate.periods, totals, self._joint.sample(gate), *streams, strict=True
        ):
            # The plants share by their size what the joint draw has beyond their own.
            lowest = np.array([each.spare for each in own])
            mean = lowest + self._shares * (joint_mw - lowest.sum(axis=0))
            total.by_row(row, len(joint_mw))[:] += self._lack_mw(period, mean, lowest)
