"""The block clearing problem that both engines solve, and the recheck of their answers."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ..bids import TOLERANCE, Bids

# Stands for w = −ln(1 − R) at R = 1: finite, yet exp(−CERTAIN) is exactly 0.
CERTAIN = 800.0


def weight_of(reliability: Floats) -> Floats:
    """w = −ln(1 − R). Weights add up in a block, where failure probabilities multiply."""
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-reliability), CERTAIN)


def risk_of(weight: float) -> float:
    """−ln φ of a block of this weight. Risks add up over blocks, where reliabilities multiply."""
    failure = math.exp(-weight)
    return -math.log1p(-failure) if failure < 1 else math.inf


def weight_for(risk: float) -> float:
    """The least weight that keeps a block within `risk`, less half the recheck's tolerance."""
    return -math.log(-math.expm1(-risk)) - TOLERANCE / 2 if risk else CERTAIN


@dataclass(frozen=True)
class Stack:
    """Blocks: the offers in each, as positions in the problem's arrays, and its MW."""

    members: tuple[tuple[int, ...], ...] = ()
    sizes: tuple[float, ...] = ()

    @property
    def volume_mw(self) -> float:
        return math.fsum(self.sizes)


@dataclass(frozen=True)
class Attempt:
    """The best stack found, if any, and a lower bound on cost: infinite if there is no stack."""

    stack: Stack | None
    bound: float


@dataclass(frozen=True, eq=False)
class Problem:
    """Fill `blocks` blocks of at least `min_block` MW, `volume_mw` in all, at least cost.

    The arrays hold the usable offers in the order of their names, so that ties break the same way
    whatever the order of the book; `rows` leads back to the book. `weight` has one row for all
    blocks, or one for each. A block takes at most one offer of a `group`. `risk` is −ln Φ: the
    blocks have equal parts of it, unless it is `shared` freely. A `backstop` is the last offer.
    """

    rows: Ints
    bids: Bids
    weight: Floats
    group: Ints
    backstop: bool
    risk: float
    shared: bool
    blocks: int
    volume_mw: float
    min_block: float
    _awards: dict[Stack, Floats] = field(default_factory=dict, init=False, repr=False)

    @property
    def volume(self) -> Floats:
        return self.bids.volume

    @property
    def price(self) -> Floats:
        return self.bids.price

    @property
    def equal_blocks(self) -> bool:
        return self.min_block * self.blocks >= self.volume_mw * (1 - TOLERANCE)

    @property
    def need(self) -> float:
        """The weight that every block must reach."""
        return weight_for(self.risk if self.shared else self.risk / self.blocks)

    @property
    def binaries(self) -> int:
        """The size of the model as equations: a variable for each offer in each block."""
        return int(np.count_nonzero(self.places)) * self.blocks

    def weights_in(self, block: int) -> Floats:
        weights: Floats = self.weight[block if len(self.weight) > 1 else 0]
        return weights

    @cached_property
    def places(self) -> Ints:
        """How many blocks of the least size each offer can serve in."""
        if not self.min_block:
            return np.full(len(self.volume), self.blocks)
        fits = self.volume / self.min_block * (1 + TOLERANCE / 2)
        return np.minimum(fits, self.blocks).astype(np.int64)

    def block_weights(self, stack: Stack) -> list[float]:
        return [
            math.fsum(self.weights_in(block).take(members).tolist())
            for block, members in enumerate(stack.members)
        ]

    def used(self, stack: Stack) -> Floats:
        """The MW of each offer that the blocks rest on."""
        used = np.zeros(len(self.volume))
        for members, mw in zip(stack.members, stack.sizes, strict=True):
            for offer in members:
                used[offer] += mw
        return used

    def awarded(self, stack: Stack) -> Floats:
        if (awarded := self._awards.get(stack)) is None:
            used = self.used(stack)
            used = np.where(used >= self.volume * (1 - 1e-12), self.volume, used)
            awarded = self._awards[stack] = self.bids.rounded_up(used)
        return awarded.copy()

    def cost(self, stack: Stack) -> float:
        return float((self.awarded(stack) * self.price).sum())

    def is_reliable(self, stack: Stack) -> bool:
        """Whether the blocks keep to Φ, and each to Ψ = Φ^(1/k) unless the risk is shared."""
        weights = self.block_weights(stack)
        if self.shared:
            failure = -math.expm1(-math.fsum(map(risk_of, weights)))
            return failure <= -math.expm1(-self.risk) * (1 + TOLERANCE)
        limit = -math.expm1(-self.risk / self.blocks) * (1 + TOLERANCE)
        return all(math.exp(-weight) <= limit for weight in weights)

    def trimmed(self, stack: Stack) -> Stack:
        """A reliable stack without the offers that it can spare, dearest first."""
        members, weights = [list(block) for block in stack.members], self.block_weights(stack)
        spare = self.risk - math.fsum(map(risk_of, weights)) if self.shared else math.inf
        for block, offers in enumerate(members):
            for offer in sorted(offers, key=lambda i: (-self.price[i], -i)):
                rest = math.fsum(self.weights_in(block)[i] for i in offers if i != offer)
                added = risk_of(rest) - risk_of(weights[block])
                if rest and rest >= self.need and added <= spare + self.risk * TOLERANCE / 4:
                    offers.remove(offer)
                    weights[block], spare = rest, spare - added
        trimmed = Stack(tuple(map(tuple, members)), stack.sizes)
        return trimmed if self.is_reliable(trimmed) else stack

    def recheck(self, stack: Stack) -> None:
        if constraint := self.broken_by(stack):
            raise ArithmeticError(f"the solver's answer breaks {constraint}")

    def broken_by(self, stack: Stack) -> str | None:
        """Recompute every constraint, since solvers' tolerances exceed the risks at stake."""
        holds = {
            "the number of blocks": len(stack.members) == self.blocks,
            "the required volume": stack.volume_mw >= self.volume_mw * (1 - TOLERANCE),
            "the minimum block": min(stack.sizes) >= self.min_block * (1 - TOLERANCE),
            "an offer's volume": (self.used(stack) <= self.volume * (1 + TOLERANCE)).all(),
            "one offer per provider or source": all(
                len(set(self.group.take(members).tolist())) == len(members)
                for members in stack.members
            ),
            "the required reliability": self.is_reliable(stack),
        }
        return next((constraint for constraint, held in holds.items() if not held), None)
