"""One day's bets against the providers: the factor by which each account's wealth grows.

Write X = 1 for a failed offer and q = 1 − R for its claim. An offer is honest if X has a mean of at
most q, given all that was known at its gate. So for any weights w ≥ 0, each known at the gate of
its offer,

    1 + Σ w (X − q)                                                                    (1)

has a mean of at most 1, given what was known at the day's first gate. That holds however the
offers depend on each other, and whichever of them were made or awarded. A factor that never
exceeds (1), and is never negative, is a fair bet. Below, F = Σ X, E = Σ q, and λ is the stake.

**One gate a day.** E is known at the gate, so w = λ / E gives the factor 1 + λ (F − E) / E.

**Any gates.** E is not known until the day's last gate: a unit that fails may stop offering, and
dividing by the E that is left would magnify its failure. So w = λ / S, where the size S is what E
used to be on days that ended before the first gate. E may now exceed S, so an account has a
greatest loss ℓ. Take the offers in the order of their gates, and give each the weight w until
Σ w q reaches ℓ, and 0 after that: these weights are known in time. If w E ≤ ℓ, then (1) is
1 + w (F − E). Otherwise (1) is at least 1 − ℓ, which is taken as the factor. Neither needs the
order itself, so daily sums are enough, and a log need not say when its gates closed.

A provider's first days have no size to go by. Each offer then gets w = λ / (n q₀), with q₀ the
largest q of its level, as if it were one of n like it. The factor is the mean over several n.
"""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from .bins import BANDS, LEAST_FAILURE, LEVELS, bin_of
from .gates import Gates

Floats = NDArray[np.float64]

STAKES = np.array([0.03, 0.1, 0.2, 0.3, 0.45, 0.6])
# Under any gates, the first stakes share their wealth among turns. That halves a stake's effect, so
# they are larger. Each has a greatest loss: the smallest survives days of 7 times the size.
ANY_GATE_STAKES, SHARING = np.array([0.08, 0.2, 0.35, 0.5, 0.45, 0.6]), 4
LOSSES = np.array([0.55, 0.7, 0.8, 0.85, 0.85, 0.9])
VIEWS = len(BANDS) + 1  # each band, then all offers together
# The weight that the size's past keeps for each new day of offers.
SIZE_MEMORY = 0.9
# Guesses at a new provider's offers a day, and their weights.
FIRST_OFFERS = {24: 0.5, 96: 0.25, 960: 0.25}
_BAND_STARTS = bin_of(BANDS, LEVELS)
_LEVEL_FAILURE = np.maximum(1 - LEVELS, LEAST_FAILURE)


class Bets:
    """Sizes the bets, and remembers for that what each provider has offered."""

    def __init__(self, providers: int, outage_days: int, gates: Gates) -> None:
        self._stakes = STAKES if gates.one_a_day else ANY_GATE_STAKES
        self.losses = STAKES if gates.one_a_day else LOSSES
        self._outage_days, self._gates = outage_days, gates
        self._days_out = np.zeros((providers, VIEWS), dtype=int)
        self._size, self._size_weight = np.zeros((2, providers, VIEWS))
        self._too_recent: deque[tuple[int, NDArray[np.intp], Floats]] = deque()

    def factors(self, day: int, active: NDArray[np.intp], by_level: Floats) -> Floats:
        """By active provider, view and stake, from offers, E and F by active provider and level."""
        by_band = np.add.reduceat(by_level, _BAND_STARTS, axis=2)
        total = by_band.sum(axis=2, keepdims=True)
        sums = np.concatenate([by_band, total], axis=2)
        self._learn_sizes(day, active, _at_least(sums))
        # The account of a band in which the provider has not offered yet bets on all its offers.
        known = self._size[active] > 0
        sums = np.where(known, sums, total)
        offers, expected, failures = sums[0], _at_least(sums), sums[2]
        if self._gates.one_a_day:
            factors = self._factor(expected, failures, expected)
        else:
            size = np.where(known, self._size[active], self._size[active, -1:])
            factors = self._factor(expected, failures, size)
            if (new := ~known[:, -1]).any():
                factors[new] = self._first_factor(by_level[:, new])
        return np.asarray(np.minimum(factors, self._outage_limit(active, offers, failures)))

    def _factor(self, expected: Floats, failures: Floats, size: Floats | float) -> Floats:
        size = np.where(size, size, 1.0)
        risked, won = (self._stakes * (each / size)[..., None] for each in (expected, failures))
        fits = risked <= self.losses + 1e-9
        return np.asarray(np.where(fits, 1 - risked + won, 1 - self.losses))

    def _first_factor(self, by_level: Floats) -> Floats:
        scaled = np.array([_at_least(by_level), by_level[2]]) / _LEVEL_FAILURE
        expected, failures = scaled.sum(axis=2, keepdims=True)
        factors = [self._factor(expected, failures, offers) for offers in FIRST_OFFERS]
        return np.asarray(np.average(factors, 0, list(FIRST_OFFERS.values())))

    def _learn_sizes(self, day: int, active: NDArray[np.intp], expected: Floats) -> None:
        """A size is a fading mean of E, in which busy days count for more: they must fit in."""
        self._too_recent.append((day, active, expected))
        last_known = day if self._gates.one_a_day else day - self._gates.lead_days - 1
        while self._too_recent and self._too_recent[0][0] <= last_known:
            _, who, past = self._too_recent.popleft()
            weight = np.where(past > 0, SIZE_MEMORY, 1) * self._size_weight[who] + past
            self._size[who] += (past - self._size[who]) * past / np.where(past > 0, weight, 1)
            self._size_weight[who] = weight

    def _outage_limit(self, active: NDArray[np.intp], offers: Floats, failures: Floats) -> Floats:
        """After a day that failed throughout, failures win nothing. A lower factor is fair too."""
        days_out, betting = self._days_out[active], offers > 0
        same_outage = betting & (days_out > 0) & (days_out <= self._outage_days)
        self._days_out[active] = np.where(failures == offers, days_out + betting, 0)
        limit = 1 + self._stakes * (failures / np.maximum(offers, 1) - 1)[..., None]
        return np.where(same_outage[..., None], limit, np.inf)


def _at_least(sums: Floats) -> Floats:
    """E, with a claim of 1 read as a little less."""
    return np.asarray(np.maximum(sums[1], LEAST_FAILURE * sums[0]))
