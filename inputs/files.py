"""The files that a path stands for, a file's bytes within a limit, and the encoding of its text."""

import codecs
import io
import re
import zipfile
import zlib
from pathlib import Path

from . import limits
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
_CLUTTER = re.compile(
    r"[._~].*|(?:read_?me|licen[cs]e|notice|liesmich).*|thumbs\.db|desktop\.ini|"
    r".*\.(?:md|pdf|docx?|html?|xml|json|ya?ml|toml|py|ipynb|png|jpe?g|svg|log)",
    re.I,
)


def is_clutter(name: str) -> bool:
    """Whether a file that lies among tables is, by its name, none of them."""
    return bool(_CLUTTER.fullmatch(name))


def _is_pattern(path: Path) -> bool:
    return bool(re.search(r"[*?[]", str(path))) and not path.exists()


def _tables_among(path: Path) -> list[Path]:
    found = []
    try:
        if path.is_dir():
            found = list(path.glob("[!._]*.parquet")) or list(path.iterdir())
        elif _is_pattern(path):
            # A folder that exists is meant as it is, though its name may have brackets.
            base = next(folder for folder in path.parents if folder.is_dir())
            found = list(base.glob(re.sub(r"\*\*+(?![/\\])", "*", str(path.relative_to(base)))))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    return sorted(file for file in found if file.is_file() and not is_clutter(file.name))


def has_tables(path: Path) -> bool:
    return path.is_file() or bool(_tables_among(path))


def files_of(path: Path) -> list[Path]:
    """The file itself, the tables in a folder, or those that fit a pattern such as 2024-*.csv."""
    if tables := _tables_among(path):
        check_size(path, sum(file.stat().st_size for file in tables), limits.FILE_BYTES)
        return tables
    if path.is_dir() or _is_pattern(path):
        what = "is a folder without tables" if path.is_dir() else "fits no file with a table"
        raise InputError(f"{path} {what}; check the path")
    return [path]


def as_one_file(path: Path) -> bytes:
    """A file's bytes, or a zip that reads as the folder or pattern does and depends on no name."""
    files = files_of(path)
    if files == [path]:
        return path.read_bytes()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for number, file in enumerate(files, 1):
            item = zipfile.ZipInfo(f"file {number:05}")
            item.create_system = 3  # the same bytes on every system
            archive.writestr(item, read_bytes(file, limits.FILE_BYTES))
    return content.getvalue()


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it")
        check_size(path, path.stat().st_size, limit)
        with path.open("rb") as file:
            return read_up_to(path, file, limit)
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*")]
        near = nearest(path.name, beside)
        fix = f"did you mean {path.with_name(near)}?" if near else "check the path"
        raise InputError(f"{path}: no such file; {fix}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None


def read_up_to(path: Path, file: io.BufferedIOBase, limit: int) -> bytes:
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
