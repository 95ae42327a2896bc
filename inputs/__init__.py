"""Users' tables, time series and YAML files, read into clean frames."""

from typing import TYPE_CHECKING

from .errors import InputError, InputWarning
from .lazy import lazy_exports
from .names import nearest
from .options import ReadOptions

if TYPE_CHECKING:
    from .intervals import on_grid
    from .matrix import read_matrix
    from .probability import parse_probability
    from .table import Table, read_series, read_table
    from .yaml_files import parse_yaml_value, read_yaml, yaml_line
else:
    # These load pandas, PyArrow or PyYAML, which `reservesim --help` should not wait for.
    _HOMES = {
        "Table": "table",
        "on_grid": "intervals",
        "parse_probability": "probability",
        "parse_yaml_value": "yaml_files",
        "read_matrix": "matrix",
        "read_series": "table",
        "read_table": "table",
        "read_yaml": "yaml_files",
        "yaml_line": "yaml_files",
    }
    __getattr__ = lazy_exports(__name__, _HOMES)


__all__ = [
    "InputError",
    "InputWarning",
    "ReadOptions",
    "Table",
    "nearest",
    "on_grid",
    "parse_probability",
    "parse_yaml_value",
    "read_matrix",
    "read_series",
    "read_table",
    "read_yaml",
    "yaml_line",
]
