"""One probability, as people write it."""

import math
import re
from decimal import Decimal

from .errors import InputError, quoted

_WRITTEN = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?)\s*(%?)")


def parse_probability(value: object) -> float:
    """0.9995 from 0.9995, "99.95%", "99,95 %" or 99.95.

    A bare number between 1 and 2 is refused: it is likelier a slip than a percentage.
    """
    fix = "write 0.95 or 95%"
    found = _WRITTEN.fullmatch(str(value).strip())
    if not found:
        raise InputError(f"{quoted(value)} is not a probability; {fix}")
    number = Decimal(found[1].replace(",", "."))
    if number < 0:
        raise InputError(f"{found[0]} is below 0; {fix}")
    if number > 100:
        raise InputError(f"{found[0]} is above 100%; {fix}")
    if found[2] or number >= 2:
        number = number.scaleb(-2)
    if number > 1:
        raise InputError(f"{found[0]} is above 1; {fix}")
    return abs(float(number))


def percent(probability: float) -> str:
    """A percentage with three digits of the chance of failure, so that 0.9999991 is not 100 %."""
    nines = -math.floor(math.log10(1 - probability)) if probability < 1 else 0
    return f"{100 * probability:.{max(nines, 2)}f}".rstrip("0").rstrip(".") + " %"
