"""Samples of a record: each draw replays one past hour for all recorded series at once.

The calendar alone says which hours may be replayed: the same time of day, give or take an hour, on
the days around today. Each series takes those that it has, so its samples rest on its own record
only. Series that have the same hours replay them side by side, and so fail together as they did.

A series that lacks the hour of a draw takes another of its own, in which the series with longer
records did much as they do in that draw. Winners are matched to winners only, so a series that wins
nothing changes none of their samples.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Bools, Floats, Ints
from .. import draws
from ..timeline import Site
from .interface import Gate
from .samples import RowSamples

# Assumptions: a period's draws replay at most this many hours, from this many days on either side.
SIMILAR_HOURS = 300
SIMILAR_DAYS = 90


@dataclass(eq=False)
class Member:
    """A series that takes part in the replay."""

    known: Bools
    """The periods that its record has."""
    ranks: Callable[[Gate], Floats]
    """How well it did in each period that a gate may replay, from 0 to 1."""
    owners: set[str] = field(default_factory=set)
    """The providers that follow it. It is a winner at a gate where one of them is."""
    always: bool = False
    """Whether its draws are added to those of other series even if it wins nothing."""


class Replay(NamedTuple):
    """A row for each period of a gate, with `SIMILAR_HOURS` places."""

    similar: Ints
    """The period that each place replays. A short record repeats its periods."""
    hours: list[int]
    """How many of them differ."""
    ties: Floats
    """For each place, where in a tie it ranks. All series share it: calms come together."""
    rows: list[Ints]
    """Each draw's place, the same for all series."""
    counts: list[Ints]
    """The draws of each place."""

    def samples(self, mw: Floats) -> Iterator[RowSamples]:
        """For each period, the draws of these MW, of which each place has one."""
        return map(RowSamples, mw, self.rows, self.counts, self.hours)


class _Choice(NamedTuple):
    """The hours that a record offers to the periods of a gate."""

    similar: Ints
    labels: Ints
    """Two records have a label in common where they can replay one hour in one place."""
    hours: Ints

    def moved(self, source: Ints) -> "_Choice":
        """With each place, counted row by row, filled from its `source`."""
        source = source.reshape(self.similar.shape)
        return _Choice(self.similar.take(source), self.labels.take(source), self.hours)


class SharedRecord:
    """The replayed hours of all recorded series in a simulation."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self._spans: dict[bytes, list[Member]] = {}
        """Members by the periods that they have."""
        self._span_of: dict[Member, bytes] = {}
        self._gate: tuple[int, range] | None = None
        self._choices: dict[bytes, _Choice] = {}
        self._draws: tuple[Floats, list[Ints], list[Ints]] = np.empty(0), [], []

    def join(self, member: Member) -> None:
        """Add a series, before the first gate."""
        self._span_of[member] = span = np.packbits(member.known).tobytes()
        self._spans.setdefault(span, []).append(member)

    def days_of(self, periods: range) -> list[range]:
        """The local days that hold these periods."""
        if not periods:
            return []
        first, last = (
            bisect_right(self._days, t, key=lambda day: day.start)
            for t in (periods[0], periods[-1])
        )
        return self._days[first - 1 : last]

    def reach(self, periods: range) -> range:
        """The periods that may be replayed for these."""
        apart = int(self._offsets.max())
        stop = min(periods.stop + apart, len(self.site.timeline.times))
        return range(max(periods.start - apart, 0), stop)

    def replay(self, gate: Gate, member: Member) -> Replay:
        """What this member replays in the draws of the gate's periods."""
        if self._gate != (gate.now, gate.periods):
            key = self.site.key
            ties = np.array([draws.uniforms(key("ties", t), SIMILAR_HOURS) for t in gate.periods])
            drawn = [draws.rows(key("rows", t), gate.draws, SIMILAR_HOURS) for t in gate.periods]
            self._draws = ties, [row for row, _ in drawn], [count for _, count in drawn]
            self._gate, self._choices = (gate.now, gate.periods), self._arranged(gate)
        if (span := self._span_of[member]) not in self._choices:
            self._choices[span] = self._choose(member.known, gate.periods)
        choice = self._choices[span]
        return Replay(choice.similar, choice.hours.tolist(), *self._draws)

    @cached_property
    def _days(self) -> list[range]:
        dates = self.site.timeline.times.tz_localize(None).normalize()
        firsts = np.unique(dates, return_index=True)[1].tolist()
        return list(map(range, firsts, [*firsts[1:], len(dates)]))

    @cached_property
    def _offsets(self) -> Ints:
        """From a period to those that it may replay, best first and spread evenly over the days."""
        days = np.delete(np.arange(-SIMILAR_DAYS, SIMILAR_DAYS + 1), SIMILAR_DAYS)
        beside = np.column_stack([24 * days - 1, 24 * days + 1]).ravel()
        spread = [x[np.argsort(np.arange(len(x)) * draws.GOLDEN % 1)] for x in (24 * days, beside)]
        return np.concatenate(spread) * (60 // self.site.timeline.minutes)

    def _choose(self, known: Bools, periods: range) -> _Choice:
        """A record with no other day replays the period itself."""
        own, place = np.array(periods)[:, None], np.arange(SIMILAR_HOURS)
        candidates = own + self._offsets
        usable = known.take(candidates, mode="clip") & (candidates >= 0) & (candidates < len(known))
        hours = usable.sum(axis=1).clip(1, SIMILAR_HOURS)
        repeat, column = np.divmod(place, hours[:, None])
        best = np.take_along_axis(np.argsort(~usable, axis=1, kind="stable"), column, axis=1)
        similar = np.where(usable.any(axis=1, keepdims=True), own + self._offsets[best], own)
        return _Choice(similar, (own * len(known) + similar) * SIMILAR_HOURS + repeat, hours)

    def _arranged(self, gate: Gate) -> dict[bytes, _Choice]:
        """The winners' choices, and beside them those of the members that always count."""
        winners = self._matched(gate, lambda member: bool(member.owners & gate.winners))
        if not any(m.always and span not in winners for m, span in self._span_of.items()):
            return winners
        joint = self._matched(gate, lambda m: m.always or bool(m.owners & gate.winners))
        if not winners:
            return joint
        # Move all places so that the longest winner is where it is without the others.
        lead, size = next(iter(winners)), len(gate.periods) * SIMILAR_HOURS
        source = np.empty(size, np.int64)
        source[winners[lead].labels.argsort(axis=None)] = joint[lead].labels.argsort(axis=None)
        return {span: choice.moved(source) for span, choice in joint.items()} | winners

    def _matched(self, gate: Gate, counts: Callable[[Member], bool]) -> dict[bytes, _Choice]:
        """The choices of the members that count, each fitted to those with longer records."""
        reach = self.reach(gate.periods)
        spans = {span: own for span, its in self._spans.items() if (own := [*filter(counts, its)])}
        length = {span: own[0].known[reach.start : reach.stop].sum() for span, own in spans.items()}
        choices: dict[bytes, _Choice] = {}
        for span in sorted(spans, key=lambda span: (-length[span], span)):
            choice = self._choose(spans[span][0].known, gate.periods)
            if choices:
                longer = [(its, [m.ranks(gate) for m in spans[s]]) for s, its in choices.items()]
                choice = _fitted(choice, [member.ranks(gate) for member in spans[span]], longer)
            choices[span] = choice
        return choices


def _fitted(
    own: _Choice, ranks: list[Floats], longer: list[tuple[_Choice, list[Floats]]]
) -> _Choice:
    """A record's hours, moved to the places where they fit the choices and ranks of `longer` ones.

    An hour that one of those replays goes to the same place. The rest are put in the order of what
    least squares expects of this record from the longer ones (predictive mean matching).
    """
    labels, similar = own.labels.ravel(), own.similar.ravel()
    source, left = np.full(len(labels), -1), np.ones(len(labels), bool)
    for other, _ in reversed(longer):
        free, spare = np.flatnonzero(source < 0), np.flatnonzero(left)
        _, to, of = np.intersect1d(other.labels.ravel()[free], labels[spare], True, True)
        source[free[to]], left[spare[of]] = spare[of], False
    free, spare = np.flatnonzero(source < 0), np.flatnonzero(left)
    if len(free):
        others = [(other.similar.take(free), each) for other, its in longer for each in its]
        then = np.column_stack([each[similar] for _, each in others]) - 0.5
        now = np.column_stack([each[replayed] for replayed, each in others]) - 0.5
        did = np.column_stack([each[similar] for each in ranks])
        slopes = np.linalg.solve(then.T @ then + np.eye(len(others)), then.T @ (did - did.mean(0)))
        # Several series may share this record. They are put in order by what they have in common.
        weights = slopes @ np.linalg.svd(then @ slopes, full_matrices=False)[2][0]
        to = np.lexsort([now @ weights, free // SIMILAR_HOURS])
        of = np.lexsort([then[spare] @ weights, spare // SIMILAR_HOURS])
        source[free[to]] = spare[of]
    return own.moved(source)


class ReplayedValues:
    """A series whose draws are its own values in the replayed hours, such as an imbalance.

    `values` has one for each period of the timeline, and NaN where it is unknown.
    """

    def __init__(self, values: Floats, record: SharedRecord) -> None:
        self._values, self._record, known = values, record, np.isfinite(values)
        self._ranks = np.full(len(values), 0.5)
        self._ranks[known] = pd.Series(values[known]).rank().to_numpy() / (known.sum() + 1)
        self._member = Member(known, self._ranked, always=True)
        record.join(self._member)

    def sample(self, gate: Gate) -> Iterator[RowSamples]:
        """The draws for each of the gate's periods."""
        replay = self.replay(gate)
        return replay.samples(self._values[replay.similar])

    def replay(self, gate: Gate) -> Replay:
        """The hours behind those draws."""
        return self._record.replay(gate, self._member)

    def _ranked(self, gate: Gate) -> Floats:
        return self._ranks
