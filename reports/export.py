"""A run's tables as CSV files or an Excel workbook, a day at a time."""

import math
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter

from ..inputs import InputError, InputWarning
from ..simulator import Results
from ..simulator.results.tables import TABLES
from ..simulator.scenario.fields import suggestion
from .provenance import credit, data_notice

EXCEL_ROWS = 1_048_576
_SLOW_ROWS = 500_000
_DERIVED = ("providers", "calibration")
_NAMES = ["about", *_DERIVED, *TABLES]
# What makes a spreadsheet read a CSV field as a formula.
_FORMULA = r"\s*[=+\-@]|[\t\r]"
# XML has no control characters. Excel writes them as _x0007_, and so must escape that form too.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def export_results(
    results: Results,
    path: str | Path,
    *,
    tables: Sequence[str] | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write tables (by default all) to a workbook `.xlsx`, one file `.csv`, or a folder of CSVs.

    Returns the files, none of which is touched until all are written.
    """
    path = Path(path)
    names = list(dict.fromkeys([tables] if isinstance(tables, str) else tables or _NAMES))
    for name in names:
        if name not in _NAMES:
            raise InputError(f"there is no table {name}; {suggestion(name, _NAMES)}")
    if not results.days:
        raise InputError("no day has finished, so there is nothing to export yet")
    targets = _targets(path, names)
    for target in targets:
        if target.is_dir():
            raise InputError(f"{target} is a folder; choose another --out")
        if target.exists() and not overwrite:
            raise InputError(f"{target} exists; choose another --out, or add --overwrite")
    folder = targets[0].parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
            drafts = [Path(scratch, target.name) for target in targets]
            if path.suffix.lower() == ".xlsx":
                _write_workbook(results, names, drafts[0])
            else:
                for name, draft in zip(names, drafts, strict=True):
                    _write_csv(results, name, draft)
            for draft, target in zip(drafts, targets, strict=True):
                draft.replace(target)
    except OSError as error:
        raise InputError(
            f"{path} could not be written ({error.strerror}); close it if it is open, free some "
            "space, or choose another --out"
        ) from error
    return targets


def _targets(path: Path, names: list[str]) -> list[Path]:
    suffix = path.suffix.lower()
    if suffix == ".csv" and len(names) > 1:
        raise InputError(f"{path} can hold one table; name it with --table, or give a folder")
    if suffix in (".csv", ".xlsx"):
        return [path]
    if path.is_file() or suffix in (".xls", ".xlsm", ".ods", ".parquet", ".json", ".tsv", ".zip"):
        raise InputError(f"{path}: give a folder, or a file that ends in .xlsx or .csv")
    return [path / f"{name}.csv" for name in names]


def _parts(results: Results, name: str) -> Iterator[pd.DataFrame]:
    if name == "about":
        yield _about(results)
    elif name in _DERIVED:
        yield getattr(results, name)
    else:
        yield from (results.table(name, days=[day]) for day in range(results.days))


def _about(results: Results) -> pd.DataFrame:
    record, scenario = results.record, results.record["scenario"]
    state = "complete" if results.complete else "INCOMPLETE"
    rows = [
        ("title", scenario["title"]),
        ("run", f"{state}: {results.days} of {scenario['days']} days"),
        *((key, scenario[key]) for key in ("timezone", "currency", "seed", "draws")),
        ("fingerprint", record["fingerprint"]),
        *((f"version of {name}", version) for name, version in record["versions"].items()),
        *(("assumption", text) for text in scenario["assumptions"]),
    ]
    if owed := credit(scenario):
        rows += [("credit", owed), ("data notice", data_notice())]
    return pd.DataFrame([(key, str(value)) for key, value in rows], columns=["key", "value"])


def _write_csv(results: Results, name: str, path: Path) -> None:
    # Without the byte-order mark, Excel reads the file in the system's code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        for number, part in enumerate(_parts(results, name)):
            columns = {str(column): _csv_column(values) for column, values in part.items()}
            table = pd.DataFrame(columns)
            table.to_csv(file, header=number == 0, index=False, lineterminator="\r\n")


def _csv_column(values: pd.Series) -> pd.Series:
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        return values.map({time: time.isoformat() for time in values.unique()})
    if isinstance(values.dtype, pd.StringDtype):
        return values.mask(values.str.match(_FORMULA, na=False), "'" + values)
    return values


def _write_workbook(results: Results, names: list[str], path: Path) -> None:
    rows = len(results.table("offers", days=[0])) * results.days if "offers" in names else 0
    if rows > _SLOW_ROWS:
        message = (
            f"offers has roughly {round(rows, -5):,} rows, which take minutes to write to Excel; "
            "a folder of CSV files is quicker, and --table leaves tables out"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    book = Workbook(write_only=True)
    for name in names:
        sheet, sheets, room = None, 0, 0
        for part in map(_without_zones, _parts(results, name)):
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
    sheet.append(list(part.columns))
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
