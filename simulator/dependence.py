"""What the operator believes about joint failures: nothing, a given correlation, or what it saw."""

from collections.abc import Sequence

import numpy as np

from ..agents.provider import Provider
from ..clearing import Dependence, DependenceLearner
from ..inputs import InputError, read_matrix
from .lots import Lot
from .scenario.fields import suggestion
from .scenario.rules import Market


class Belief:
    """One belief for each direction."""

    def __init__(self, market: Market, providers: Sequence[Provider]) -> None:
        self._names = [provider.name for provider in providers]
        self.learns = market.correlation == "learned"
        self._given: Dependence | None = None
        if self.learns:
            sources = [provider.source for provider in providers]
            per_day = 24 * 60 // market.period_minutes
            self._learners = [DependenceLearner(self._names, sources, per_day) for _ in range(2)]
        elif market.correlation != "none":
            self._given = self._read(market.correlation)
        elif market.source_correlation:
            self._given = Dependence.from_sources(market.source_correlation)

    def _read(self, file: str) -> Dependence:
        matrix = read_matrix(file)
        for name in map(str, matrix.index):
            if name not in self._names:
                hint = suggestion(name, self._names)
                raise InputError(f"{file}: no provider is called {name}; {hint}")
        try:
            return Dependence.from_matrix(matrix)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    def dependence(self, direction: int) -> Dependence | None:
        """What to clear with now."""
        return self._learners[direction].dependence() if self.learns else self._given

    def observe(self, lot: Lot) -> None:
        """A tranche is available when its provider's uniform U ≤ R, which brackets U."""
        if not self.learns:
            return
        low, high = np.full((2, len(self._names)), np.nan)
        low[lot.provider], high[lot.provider] = 0.0, 1.0
        np.maximum.at(low, lot.provider[~lot.available], lot.reliability[~lot.available])
        np.minimum.at(high, lot.provider[lot.available], lot.reliability[lot.available])
        self._learners[lot.direction].observe(low, high)
