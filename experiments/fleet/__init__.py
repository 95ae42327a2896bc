"""A fleet of electric cars: from its charging records to load and spare MW."""

from .records import Fleet, read_fleet

__all__ = ["Fleet", "read_fleet"]
