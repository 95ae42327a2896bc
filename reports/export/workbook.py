"""Tables as the sheets of an Excel workbook, a part at a time."""

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter

EXCEL_ROWS = 1_048_576
# XML has no control characters. Excel writes them as _x0007_, and so must escape that form too.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(tables: Mapping[str, Iterable[pd.DataFrame]], path: Path) -> None:
    book = Workbook(write_only=True)
    for name, parts in tables.items():
        sheet, sheets, room = None, 0, 0
        for part in map(_without_zones, parts):
            if sheet is None:
                sheet, sheets, room = _new_sheet(book, name, part), 1, EXCEL_ROWS - 1
            for row in part.astype(object).where(part.notna(), None).to_numpy().tolist():
                if not room:
                    sheets, room = sheets + 1, EXCEL_ROWS - 1
                    sheet = _new_sheet(book, f"{name} ({sheets})", part)
                sheet.append([_cell(sheet, value) for value in row])
                room -= 1
    book.save(path)


def _without_zones(part: pd.DataFrame) -> pd.DataFrame:
    """Excel has no zones: `time` is the local clock, and `time_utc` tells repeated hours apart."""
    if "time" not in part:
        return part
    local = part.assign(time=part["time"].dt.tz_localize(None))
    local.insert(1, "time_utc", part["time"].dt.tz_convert(None))
    return local


def _new_sheet(book: Workbook, title: str, part: pd.DataFrame) -> Any:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, column in enumerate(part.columns, 1):
        # A date in a column that is too narrow shows as ####.
        sheet.column_dimensions[get_column_letter(number)].width = max(20, len(column) + 2)
    sheet.append([_cell(sheet, column) for column in part.columns])
    return sheet


def _cell(sheet: Any, value: object) -> object:
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    if not isinstance(value, str):
        return value
    text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
    if not text.startswith(("=", "+", "-", "@", "#")):
        return text or None
    cell = WriteOnlyCell(sheet, text)
    # The prefix keeps it text even after a reader has edited the cell.
    cell.data_type, cell.quotePrefix = "s", True
    return cell
