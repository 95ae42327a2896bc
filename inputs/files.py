"""A file's bytes, within a limit, and the encoding of its text."""

import codecs
import gzip
import io
import zipfile
import zlib
from pathlib import Path

from .errors import InputError, quoted, report
from .names import nearest

# UTF-32 first: its little-endian mark starts with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
DAMAGED_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it")
        check_size(path, path.stat().st_size, limit)
        with path.open("rb") as file:
            return _read_up_to(path, file, limit)
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*")]
        near = nearest(path.name, beside)
        fix = f"did you mean {path.with_name(near)}?" if near else "check the path"
        raise InputError(f"{path}: no such file; {fix}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None


def _read_up_to(path: Path, file: io.BufferedIOBase, limit: int) -> bytes:
    """Pipes and archives do not tell their size beforehand, so count while reading."""
    content = io.BytesIO()
    while piece := file.read(1 << 20):
        check_size(path, content.tell() + len(piece), limit)
        content.write(piece)
    return content.getvalue()


def check_size(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{path} holds more than the limit of {limit / 1e6:g} MB; keep only what you need in it"
        )


def unpack(path: Path, content: bytes, limit: int) -> bytes:
    """The one file inside a .gz or .zip download. Anything else, workbooks too, stays as it is."""
    try:
        if content.startswith(b"\x1f\x8b"):
            check_size(path, int.from_bytes(content[-4:], "little"), limit)
            return _read_up_to(path, gzip.GzipFile(fileobj=io.BytesIO(content)), limit)
        if not content.startswith(b"PK\x03\x04"):
            return content
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(path, sum(item.file_size for item in archive.infolist()), limit)
            names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
            if "xl/workbook.xml" in names:
                return content
            if len(names) != 1:
                raise InputError(
                    f"{path} is an archive of {len(names)} files, not a table; "
                    "unpack it, or save the table as .xlsx or .csv"
                )
            return unpack_workbook(path, archive.read(names[0]), limit)
    except DAMAGED_ARCHIVE as error:
        raise InputError(f"{path} is damaged ({error}); download or save it again") from None


def unpack_workbook(path: Path, content: bytes, limit: int) -> bytes:
    """A workbook inside an archive is an archive again, and has to keep to the limit too."""
    if content.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(path, sum(item.file_size for item in archive.infolist()), limit)
    return content


def encoding_of(path: Path, content: bytes, stated: str | None, fix: str) -> str:
    """An encoding that decodes all of `content`. `fix` tells the user how to state another."""
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), stated)
    head = content[:4096]
    if encoding is None and b"\0" in head:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) < len(head) / 8 or min(even, odd) > max(even, odd) / 4:
            raise InputError(
                f"{path} has NUL characters, so it is not a text file; save it as UTF-8 text"
            )
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    failure = _first_failure(content, encoding or "utf-8")
    if failure is None:
        return encoding or "utf-8"
    line = len(content[: failure + 1].splitlines())
    # A stray byte among good UTF-8 letters is damage, and cp1252 would garble those letters.
    damaged = not content.decode("utf-8", "ignore").isascii()
    if encoding or damaged or _first_failure(content, "cp1252") is not None:
        raise InputError(f"{path}, line {line}: the text is not {encoding or 'UTF-8'}; {fix}")
    around = content[max(0, failure - 15) : failure + 15].decode("cp1252")
    report(
        f"{path} is not UTF-8 and was read as Western European (cp1252), so that line {line} has "
        f"{quoted(around)}; if that is wrong, {fix}"
    )
    return "cp1252"


def _first_failure(content: bytes, encoding: str) -> int | None:
    try:
        content.decode(encoding)
    except UnicodeError as error:
        return int(getattr(error, "start", 0))
    return None
