"""A test of each provider's claims that may be read every day: betting against the provider.

Each day the auditor stakes a share λ of its wealth, which is multiplied by

    1 − λ + λ · failures / expected failures,        expected failures = Σ (1 − R).

If the claims hold, that factor has a mean of at most 1 however the day's rows depend on each other,
so wealth that starts at 1 ever reaches 1/α with probability at most α (Ville's inequality).
The wealth is split over accounts, each such a bet: by stake, by band of stated reliability, by odd
and even days, and by the day on which the betting starts.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Lower edges of the bands that are tested apart, so that modest claims cannot hide a false one.
BANDS = np.array([0.0, 0.7, 0.9, 0.95, 0.99, 0.999])
STAKES = np.array([0.03, 0.1, 0.2, 0.3, 0.45, 0.6])
# This share of the wealth is held back and paid in over time, half of it within LATE_BETS bets,
# so that a long clean record does not protect a provider that starts to overstate.
LATE_SHARE, LATE_BETS = 0.1, 30
# A claim of 1 is read as 1 − 1e-6, which keeps evidence and scores finite.
LEAST_FAILURE = 1e-6
MOST_WEALTH = 1e100


def bin_of(reliability: NDArray[np.float64], edges: NDArray[np.float64]) -> NDArray[np.intp]:
    """The bin of each claim, where a rounding error below an edge counts as on it."""
    return np.searchsorted(edges, reliability + 1e-7, side="right") - 1


class SequentialAudit:
    """Flags providers that fail more often than they state.

    `flagged` stays set once `e_value` has reached 1 / `false_alarm`. After a day on which every
    offer failed, further failures are taken for the same outage, for up to `outage_days` days.
    """

    def __init__(self, providers: int, false_alarm: float = 0.05, outage_days: int = 7) -> None:
        if not 0 < false_alarm < 1:
            raise ValueError(f"false_alarm {false_alarm} must lie between 0 and 1, such as 0.05")
        if outage_days < 0:
            raise ValueError(f"outage_days {outage_days} must be 0 or more")
        self.false_alarm = false_alarm
        self.outage_days = outage_days
        self.e_value = np.ones(providers)
        self.flagged = np.zeros(providers, dtype=bool)
        self._day = 0
        views = len(BANDS) + 1  # each band, then all rows together
        self._wealth = np.full((2, providers, views, len(STAKES)), 1 - LATE_SHARE)
        self._bets = np.zeros((2, providers), dtype=int)
        self._band_used = np.zeros((providers, views), dtype=bool)
        self._days_out = np.zeros((providers, views), dtype=int)

    def add_day(self, provider: ArrayLike, reliability: ArrayLike, available: ArrayLike) -> None:
        """Add the next day: a row per offer and period, or no rows. Providers count from 0."""
        who = np.asarray(provider, dtype=np.intp)
        stated = np.asarray(reliability, dtype=float)
        failed = ~np.asarray(available, dtype=bool)
        if who.ndim != 1 or not who.shape == stated.shape == failed.shape:
            raise ValueError("provider, reliability and available must have the same length")
        if not ((who >= 0) & (who < len(self.flagged))).all():
            raise ValueError(f"providers must be numbered from 0 to {len(self.flagged) - 1}")
        if not ((stated >= 0) & (stated <= 1)).all():
            raise ValueError("reliability must lie between 0 and 1")
        self._add_sums(self._day, who, bin_of(stated, BANDS), None, 1 - stated, failed)

    def _add_sums(
        self,
        day: int,
        provider: NDArray[np.intp],
        band: NDArray[np.intp],
        rows: ArrayLike | None,
        expected: ArrayLike,
        failures: ArrayLike,
    ) -> None:
        """Bet on a day given as sums over any groups of rows that share a provider and a band."""
        self._day = day + 1
        cell, cells = provider * len(BANDS) + band, len(self.flagged) * len(BANDS)
        counts = [np.bincount(cell, each, cells) for each in (rows, expected, failures)]
        sums = np.array(counts, dtype=float).reshape(3, len(self.flagged), len(BANDS))
        active = np.flatnonzero(sums[0].any(axis=1))
        if len(active):
            self._bet(day % 2, active, self._surprise(active, sums[:, active]))

    def _surprise(
        self, active: NDArray[np.intp], by_band: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Failures over expected failures per provider and view; 1 where there is no bet."""
        total = by_band.sum(axis=2, keepdims=True)
        sums = np.concatenate([by_band, total], axis=2)
        # The account of a band in which the provider has never offered bets on all its rows.
        self._band_used[active] |= sums[0] > 0
        rows, expected, failures = np.where(self._band_used[active], sums, total)
        betting = rows > 0

        # Expecting more failures only ever lowers the wealth, so the guarantee is untouched.
        days_out = self._days_out[active]
        same_outage = (days_out > 0) & (days_out <= self.outage_days)
        expected = np.where(same_outage, rows, np.maximum(expected, LEAST_FAILURE * rows))
        self._days_out[active] = np.where(failures == rows, days_out + betting, 0)
        surprise = np.ones(expected.shape)
        surprise[betting] = failures[betting] / expected[betting]
        return surprise

    def _bet(self, turn: int, active: NDArray[np.intp], surprise: NDArray[np.float64]) -> None:
        # Tomorrow's offers are made before today ends, so consecutive days may not share a wealth.
        bets = self._bets[:, active]
        held_before = _held_back(bets[turn])
        bets[turn] += 1
        held = _held_back(bets)
        wealth = self._wealth[turn, active] + (held_before - held[turn])[:, None, None]
        wealth *= 1 + STAKES * (surprise[:, :, None] - 1)
        self._wealth[turn, active] = wealth = np.minimum(wealth, MOST_WEALTH)
        self._bets[:, active] = bets

        # The other turn's next bet is already placed. Counting its stake as lost makes the mean of
        # the two valid at any stopping time.
        waiting = (self._wealth[1 - turn, active] + held[1 - turn, :, None, None]) * (1 - STAKES)
        e_value = ((wealth + waiting).mean(axis=(1, 2)) + held[turn]) / 2
        self.e_value, self.flagged = self.e_value.copy(), self.flagged.copy()
        self.e_value[active] = e_value
        self.flagged[active] |= e_value >= 1 / self.false_alarm


def _held_back(bets: NDArray[np.int_]) -> NDArray[np.float64]:
    return LATE_SHARE * LATE_BETS / (LATE_BETS + bets)
