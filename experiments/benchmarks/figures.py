"""One line of the benchmark table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """A measured value beside its target, such as "at most 5"."""

    name: str
    measured: float
    unit: str
    target: str
    met: bool
    detail: str = ""
