"""Users' tables, time series and YAML files, read into clean frames."""

from .errors import InputError

__all__ = ["InputError"]
