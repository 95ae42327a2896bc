"""Starters: commented scenarios that `reservesim init` writes for a user to edit."""

from pathlib import Path

from ...inputs import InputError
from .fields import suggestion
from .loading import BUNDLED

_EXAMPLE = BUNDLED["example"].parent
STARTERS = {"example": _EXAMPLE} | {
    folder.name: folder for folder in sorted((_EXAMPLE.parent / "starters").iterdir())
}


def write_starter(name: str, folder: Path) -> list[Path]:
    """Write the starter's files, and return them. Nothing that is there is replaced."""
    if name not in STARTERS:
        raise InputError(f"there is no starter {name}; {suggestion(name, list(STARTERS))}")
    files = {folder / file.name: file.read_bytes() for file in sorted(STARTERS[name].iterdir())}
    for path in files:
        if path.exists():
            raise InputError(f"{path} exists and was left alone; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        # The bundled example keeps the paper's rule; a new scenario gets the recommended one.
        path.write_bytes(content.replace(b"rule: threshold #", b"rule: allowance #"))
    return list(files)
