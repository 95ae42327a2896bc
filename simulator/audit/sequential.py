"""A test of each provider's claims that may be read every day: betting against the provider.

Each day the auditor's wealth is multiplied by a factor that has a mean of at most 1 if the claims
are true (see bets.py). Wealth that starts at 1 then ever reaches 1/α with probability at most α
(Ville's inequality). It is split over accounts: by stake, since small stakes catch rare failures
and large ones frequent failures; by band of stated reliability; and by turn.

A day's factor is fair given what was known at its first gate, when the `lead_days` days before it
had not ended. So days take turns among `lead_days` + 1 accounts: each account's last bet is settled
before its next is placed. At the end of a day, the other turns' next bets may be open. The mean of
such an account once its bet is settled, given what is known now, is a supermartingale in time, and
is at least the wealth after the greatest loss. The e-value counts that loss, so it never exceeds a
supermartingale that starts at 1, and the guarantee holds whenever it is read.

The bet for any gates is weaker, so its turns share their wealth, which about doubles its growth.
Once a day is settled, its turn's next bet is set to the turns' mean wealth, and a common purse
takes or lends the difference. That sum is known before the bet's first gate, so the bet stays fair.
It is never more than is left after the greatest loss of all open bets, so wealth stays above 0.
The two largest stakes do not share, which finds a gross lie sooner.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .bets import SHARING, STAKES, VIEWS, Bets
from .bins import LEVELS, bin_of
from .gates import ANY_GATES, Gates

# This share of the wealth is held back and paid in over time, half of it within LATE_BETS bets,
# so that a long clean record does not protect a provider that starts to overstate.
LATE_SHARE, LATE_BETS = 0.1, 30
MOST_WEALTH = 1e100


class SequentialAudit:
    """Flags providers that fail more often than they state.

    `flagged` stays set once `e_value` has reached 1 / `false_alarm`. After a day on which every
    offer failed, further failures are taken for the same outage, for up to `outage_days` days.
    """

    def __init__(
        self,
        providers: int,
        false_alarm: float = 0.05,
        outage_days: int = 7,
        gates: Gates = ANY_GATES,
    ) -> None:
        if not 0 < false_alarm < 1:
            raise ValueError(f"false_alarm {false_alarm} must lie between 0 and 1, such as 0.05")
        if outage_days < 0:
            raise ValueError(f"outage_days {outage_days} must be 0 or more")
        self.false_alarm = false_alarm
        self.outage_days = outage_days
        self.e_value = np.ones(providers)
        self.flagged = np.zeros(providers, dtype=bool)
        self._day = 0
        self._bets = Bets(providers, outage_days, gates)
        turns = gates.lead_days + 1
        self._wealth = np.full((turns, providers, VIEWS, len(STAKES)), 1 - LATE_SHARE)
        self._purse = np.zeros(self._wealth.shape[1:])
        self._shares = not gates.one_a_day
        self._placed = np.zeros((turns, providers), dtype=int)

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
        self._add_sums(self._day, who, bin_of(stated, LEVELS), None, 1 - stated, failed)

    def _add_sums(
        self,
        day: int,
        provider: NDArray[np.intp],
        level: NDArray[np.intp],
        rows: ArrayLike | None,
        expected: ArrayLike,
        failures: ArrayLike,
    ) -> None:
        """Bet on a day given as sums over any groups of rows that share a provider and a level."""
        self._day = day + 1
        active, place = np.unique(provider, return_inverse=True)
        if not len(active):
            return
        cell, cells = place * len(LEVELS) + level, len(active) * len(LEVELS)
        counts = [np.bincount(cell, each, cells) for each in (rows, expected, failures)]
        sums = np.array(counts, dtype=float).reshape(3, len(active), len(LEVELS))
        self._settle(day % len(self._wealth), active, self._bets.factors(day, active, sums))

    def _settle(self, turn: int, active: NDArray[np.intp], factors: NDArray[np.float64]) -> None:
        paid_in = _held_back(self._placed[turn, active])
        self._placed[turn, active] += 1
        held = _held_back(self._placed[:, active])[..., None, None]
        wealth = self._wealth[turn, active] + paid_in[:, None, None] - held[turn]
        self._wealth[turn, active] = np.minimum(wealth * factors, MOST_WEALTH)
        if self._shares:
            self._share(turn, active)

        worth = self._wealth[:, active] + held
        worth[np.arange(len(worth)) != turn] *= 1 - self._bets.losses
        e_value = (worth + self._purse[active] / len(worth)).mean(axis=(0, 2, 3))
        self.e_value, self.flagged = self.e_value.copy(), self.flagged.copy()
        self.e_value[active] = e_value
        self.flagged[active] |= e_value >= 1 / self.false_alarm

    def _share(self, turn: int, active: NDArray[np.intp]) -> None:
        wealth = self._wealth[:, active]
        own, others = wealth[turn] + self._purse[active], np.delete(wealth, turn, 0).sum(axis=0)
        safe = own + (1 - self._bets.losses) * others
        bet = np.minimum((own + others) / len(wealth), safe).clip(0)
        self._wealth[turn, active] = bet = np.where(np.arange(len(STAKES)) < SHARING, bet, own)
        self._purse[active] = own - bet


def _held_back(bets: NDArray[np.int_]) -> NDArray[np.float64]:
    return LATE_SHARE * LATE_BETS / (LATE_BETS + bets)
