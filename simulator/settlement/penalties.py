"""Penalty rules: what a provider is charged for a day."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...agents.strategies.prices import HIGHEST_CLAIM, PRICE_CURVES
from ...clearing.offers import Floats
from ..scenario.oversight import Penalty

_WEIGHTS = np.linspace(0, -np.log1p(-HIGHEST_CLAIM), 20_001)[1:]


@dataclass(frozen=True, eq=False)
class Evidence:
    """One provider's day. The arrays have a row for each awarded offer and period."""

    provider: str
    day: pd.Timestamp
    reliability: Floats
    price: Floats
    """As paid, per MW and hour."""
    awarded_mwh: Floats
    undelivered_mwh: Floats
    available: NDArray[np.bool_]
    sampled_availability: Floats
    """What only a perfectly informed operator could know."""
    window_stated: float
    """Means over the window that ends with this day, weighted by awarded MW."""
    window_observed: float
    flagged: bool
    market_price: Floats | None = None
    """The published price of each offer's product and period, if there is a market."""
    cost: Floats | None = None
    """The provider's opportunity cost, which a real operator does not know."""
    product: NDArray[np.str_] | None = None


class Charge(NamedTuple):
    """An amount of money, and the reason that the ledger shows."""

    amount: float
    reason: str = ""


class PenaltyRule(Protocol):
    """May also have `expected_charge(price, stated, true)`, per MW and hour, on arrays."""

    def charge(self, evidence: Evidence) -> Charge:
        """Called each day for each provider that was awarded."""


class NoPenalty:
    def charge(self, evidence: Evidence) -> Charge:
        return Charge(0.0)

    def expected_charge(self, price: Floats, stated: Floats, true: Floats) -> Floats:
        return np.zeros_like(price)


@dataclass(frozen=True)
class Threshold:
    """The paper's rule: a rate per point by which the window's record falls short of the claims."""

    threshold: float
    rate: float
    by_test: bool

    def charge(self, evidence: Evidence) -> Charge:
        deviation = evidence.window_stated - evidence.window_observed
        triggered = evidence.flagged if self.by_test else deviation > self.threshold + 1e-12
        if not triggered or deviation <= 0:
            return Charge(0.0)
        cause = "flagged by the test" if self.by_test else f"above {100 * self.threshold:g}"
        return Charge(
            self.rate * 100 * deviation * float(evidence.awarded_mwh.sum()),
            f"stated {evidence.window_stated:.2%}, observed {evidence.window_observed:.2%}: "
            f"{100 * deviation:.2f} points short, {cause}",
        )

    def expected_charge(self, price: Floats, stated: Floats, true: Floats) -> Floats:
        """Over a long window, in which the record equals the truth."""
        tolerated = 0.0 if self.by_test else self.threshold
        return np.where(stated - true > tolerated + 1e-9, self.rate * 100 * (stated - true), 0.0)


@dataclass(frozen=True)
class NonDelivery:
    """A fee for each awarded MW that was not there, whatever was claimed."""

    fee: float

    def charge(self, evidence: Evidence) -> Charge:
        missing = float(evidence.undelivered_mwh.sum())
        return Charge(self.fee * missing, f"{missing:.2f} MWh not available" if missing else "")

    def expected_charge(self, price: Floats, stated: Floats, true: Floats) -> Floats:
        """An upper bound: a tranche that fails may still deliver a part."""
        return self.fee * (1 - true)


def _fee_over_price(curve: str) -> Floats:
    """f(R)/P(R) at `_WEIGHTS`, where f′ = P′/(1 − R) and 1/(1 − R) = e^w."""
    edges = np.r_[0.0, _WEIGHTS]
    price = np.array([PRICE_CURVES[curve](r) for r in -np.expm1(-edges)])
    fee = np.cumsum(np.diff(price) * np.exp((edges[1:] + edges[:-1]) / 2))
    return np.asarray(fee / price[1:])


class Score:
    """A failure fee f(R) with f′(R) = P′(R)/(1 − R), for prices P that follow the curve.

    The expected income P(R) − (1 − p) f(R) then peaks where the claim R is the truth p. The curve
    is scaled through the price that was paid; for the linear one, f(R) = −(P/R) ln(1 − R).

    A higher claim also wins volume, since the clearing values an offer by w = −ln(1 − R). So `tail`
    adds a share of the fee for a price that follows w, which is steep near certainty.
    """

    def __init__(self, curve: str, multiple: float, tail: float, sampled: bool = False) -> None:
        self._sampled = sampled
        self._fee_over_price = multiple * _fee_over_price(curve)
        self._fee_over_price += tail * _fee_over_price("logarithmic")

    def fee(self, price: Floats, stated: Floats) -> Floats:
        weight = -np.log1p(-np.minimum(stated, HIGHEST_CLAIM))
        return np.asarray(price * np.interp(weight, _WEIGHTS, self._fee_over_price))

    def charge(self, evidence: Evidence) -> Charge:
        fees = self.fee(evidence.price, evidence.reliability) * evidence.awarded_mwh
        if self._sampled:
            expected = float((fees * (1 - evidence.sampled_availability)).sum())
            return Charge(expected, "the mean fee over the sampled outcomes")
        failed = ~evidence.available
        if not failed.any():
            return Charge(0.0)
        return Charge(
            float(fees[failed].sum()),
            f"{failed.sum()} of {len(failed)} offers failed, "
            f"stating up to {evidence.reliability[failed].max():.2%}",
        )

    def expected_charge(self, price: Floats, stated: Floats, true: Floats) -> Floats:
        return (1 - true) * self.fee(price, stated)


class Allowance:
    """A claim of R buys the right to fail 1 − R of the time; only the excess is charged."""

    def __init__(self, spec: Penalty) -> None:
        self._spec = spec
        self._debts: dict[str, Floats] = {}
        self._earned: dict[str, deque[Floats]] = {}

    def fee(self, price: Floats, stated: Floats) -> Floats:
        return np.asarray(price * (1 + 0.2 / (1 - np.minimum(stated, 0.999))))

    def charge(self, evidence: Evidence) -> Charge:
        price, stated = evidence.price, np.minimum(evidence.reliability, 0.999)
        if evidence.market_price is not None:
            price = np.maximum(price, evidence.market_price)
        fees = self.fee(price, stated) * evidence.awarded_mwh
        sampled = self._spec.evidence == "sampled"
        failed = 1 - evidence.sampled_availability if sampled else ~evidence.available
        band = np.searchsorted((0.8, 0.97, 0.997), stated)
        earned = self._earned.setdefault(evidence.provider, deque(maxlen=30))
        earned.append(np.bincount(band, fees * (1 - stated), 4))
        before = self._debts.get(evidence.provider, np.zeros(4))
        debt = before + np.bincount(band, fees * failed, 4) - earned[-1]
        self._debts[evidence.provider] = debt = np.maximum(debt, -np.sum(earned, axis=0))
        amount = float(np.maximum(debt, 0).sum() - np.maximum(before, 0).sum())
        reason = "failures above the allowance" if amount > 0 else "refund"
        return Charge(amount, reason if amount else "")

    def expected_charge(self, price: Floats, stated: Floats, true: Floats) -> Floats:
        return np.maximum(np.minimum(stated, 0.999) - true, 0) * self.fee(price, stated)


def built_in_rule(spec: Penalty) -> PenaltyRule | None:
    match spec.rule:
        case "none":
            return NoPenalty()
        case "threshold":
            return Threshold(spec.threshold, spec.rate, spec.trigger == "test")
        case "non-delivery":
            return NonDelivery(spec.fee)
        case "score":
            return Score(spec.curve, spec.multiple, spec.tail, spec.evidence == "sampled")
        case "allowance":
            return Allowance(spec)
    return None
