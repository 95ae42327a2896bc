"""How price may rise with reliability: the six curves of the paper, as multiples of α."""

import math
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Literal

CurveName = Literal["constant", "linear", "exponential", "quadratic", "cubic", "logarithmic"]

# −ln(1 − R) has no value at R = 1, so claims above this are priced and scored as this.
HIGHEST_CLAIM = 1 - 1e-9

PRICE_CURVES: Mapping[str, Callable[[float], float]] = MappingProxyType(
    {
        "constant": lambda r: 1.0,
        "linear": lambda r: r,
        "exponential": lambda r: math.expm1(r) / math.expm1(1),
        "quadratic": lambda r: r**2,
        "cubic": lambda r: r**3,
        "logarithmic": lambda r: -math.log1p(-min(r, HIGHEST_CLAIM)) / math.log(1e4),
    }
)
