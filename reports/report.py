"""The report of a run: one HTML file that works offline."""

import html
from pathlib import Path

from ..simulator import Results
from ..simulator.store import write_whole


def write_report(results: Results, path: str | Path) -> Path:
    """Write the report, replacing a file that is there."""
    page = f'<!doctype html><meta charset="utf-8"><pre>{html.escape(repr(results))}</pre>'
    write_whole(Path(path), page.encode())
    return Path(path)
