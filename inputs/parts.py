"""The files of a folder, a pattern or an archive, and their tables joined into one."""

import gzip
import io
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from . import limits
from .cells import Cells, Column, check_shape
from .errors import InputError, report
from .files import DAMAGED_ARCHIVE, check_size, files_of, is_clutter, read_bytes, read_up_to
from .names import key, listing
from .times.columns import kind_of


@dataclass
class _Unpacker:
    """Counts the bytes of all the files, before they are unpacked wherever their size is stated."""

    whole: Path
    used: int = 0
    count: int = 0

    def unpack(self, path: Path, content: bytes, depth: int = 0) -> Iterator[tuple[Path, bytes]]:
        self.count += 1
        if self.count > limits.FILES or depth > limits.ARCHIVE_DEPTH:
            raise InputError(
                f"{self.whole} holds more than the limit of {limits.FILES:,} files, or archives "
                f"more than {limits.ARCHIVE_DEPTH} deep; keep only what you need in it"
            )
        try:
            if content.startswith(b"\x1f\x8b"):
                self._expect(int.from_bytes(content[-4:], "little"))
                packed = gzip.GzipFile(fileobj=io.BytesIO(content))
                content = read_up_to(self.whole, packed, limits.FILE_BYTES)
                yield from self.unpack(path, content, depth + 1)
                return
            size = len(content)
            if content.startswith(b"PK\x03\x04"):
                with zipfile.ZipFile(io.BytesIO(content)) as archive:
                    self._expect(size := sum(item.file_size for item in archive.infolist()))
                    if "xl/workbook.xml" not in archive.namelist():
                        yield from self._members(path, archive, depth)
                        return
        except DAMAGED_ARCHIVE as error:
            raise InputError(f"{path} is damaged ({error}); download or save it again") from None
        self._expect(size)
        self.used += size
        yield path, content

    def _expect(self, size: int) -> None:
        check_size(self.whole, self.used + size, limits.FILE_BYTES)

    def _members(
        self, path: Path, archive: zipfile.ZipFile, depth: int
    ) -> Iterator[tuple[Path, bytes]]:
        items = [i for i in archive.infolist() if not i.is_dir() and "__MACOSX" not in i.filename]
        tables = [item for item in items if not is_clutter(PurePosixPath(item.filename).name)]
        if not tables or {"mimetype", "[Content_Types].xml"} & set(archive.namelist()):
            raise InputError(f"{path} holds no table; save the data as .xlsx or .csv")
        for item in sorted(tables, key=lambda item: item.filename):
            name = path if len(items) == 1 else Path(f"{path}/{item.filename}")
            yield from self.unpack(name, archive.read(item), depth + 1)


def contents(path: Path) -> Iterator[tuple[Path, bytes]]:
    """The name and the bytes of each table that `path` stands for, one at a time."""
    unpacker = _Unpacker(path)
    for file in files_of(path):
        yield from unpacker.unpack(file, read_bytes(file, limits.FILE_BYTES))


def _by_name(cells: Cells) -> dict[tuple[str, int], Column]:
    named: dict[tuple[str, int], Column] = {}
    seen: Counter[str] = Counter()
    for column in cells.columns:
        seen[name := key(column.header)] += 1
        named[name, seen[name]] = column
    return named


def joined(path: Path, tables: Iterator[Cells]) -> Cells:
    """One table of several with the same columns. A later or earlier one may have more."""
    files: list[Cells] = []
    rows = 0
    for table in tables:
        files.append(table)
        rows += len(table.rows)
        check_shape(str(path), rows, len(table.columns))
    if len(files) == 1:
        return files[0]
    widest = max(files, key=lambda file: len(file.columns))
    check_shape(str(path), rows, len(widest.columns))
    names, named = _by_name(widest), [_by_name(file) for file in files]
    for file, own in zip(files, named, strict=True):
        if extra := [column.header for name, column in own.items() if name not in names]:
            raise InputError(
                f"{file.source} has the columns {listing(extra, 4)}, which {widest.source} has "
                "not, so they are no parts of one table; name one file, or a pattern such as "
                "'wind-*.csv' for those that belong together (unpack an archive first)"
            )
    columns = []
    for name, column in names.items():
        pieces = [own.get(name) or _empty(file) for file, own in zip(files, named, strict=True)]
        cells = pa.concat_arrays([piece.cells for piece in pieces])
        columns.append(Column(column.header, cells, np.concatenate([p.stored for p in pieces])))
    separators = {file.separator for file in files}
    whole = Cells(
        str(path),
        columns,
        np.concatenate([file.rows for file in files]),
        separators.pop() if len(separators) == 1 else None,
        tuple(dict.fromkeys(note for file in files for note in file.notes)),
        tuple(file.source for file in files),
        np.repeat(np.arange(len(files)), [len(file.rows) for file in files]),
    )
    return _without_overlap(whole)


def _empty(file: Cells) -> Column:
    count = len(file.rows)
    return Column("", pa.repeat("", count), np.zeros(count, bool))


def _without_overlap(cells: Cells) -> Cells:
    """Leave out rows that an earlier file has too. What one file repeats, it may mean."""
    if not cells.columns:
        return cells
    whole = pc.binary_join_element_wise(*(column.cells for column in cells.columns), "\x1f")
    rows = pd.DataFrame({"text": whole.dictionary_encode().indices.to_numpy()})
    rows["repeat"] = rows.groupby([rows["text"], cells.parts]).cumcount()
    again = rows.duplicated().to_numpy()
    if again.any() and not any(map(kind_of, cells.columns)):
        report(
            f"{cells.place(int(again.argmax()))} is also in an earlier file and was counted once "
            f"({again.sum():,} in all); if they are different rows, give them a date or a name"
        )
    return cells.take(np.flatnonzero(~again))
