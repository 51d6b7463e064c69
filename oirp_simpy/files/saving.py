"""Tables and new files, written for people and their spreadsheets."""

import csv
import io
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

from oirp_simpy.model.errors import InputError
from oirp_simpy.storage.atomic import replacing, write_text
from oirp_simpy.tables.text import spreadsheet_text

Rows = Iterable[Sequence[object]]


def write_csv(path: Path, rows: Rows, names: Iterable[str]) -> None:
    """Excel needs a byte-order mark to read `names` beyond ASCII; otherwise readers are spared it."""
    encoding = "utf-8" if all(name.isascii() for name in names) else "utf-8-sig"
    with replacing(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        _write_rows(file, rows)


def csv_text(rows: Rows) -> str:
    _write_rows(text := io.StringIO(), rows)
    return text.getvalue()


def _write_rows(file: TextIO, rows: Rows) -> None:
    csv.writer(file, lineterminator="\n").writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return f"{value:.12g}" if isinstance(value, float) else value


def require_new(path: Path | None) -> None:
    if path and path.exists():
        raise InputError(f"{path}: already exists and may hold your edits; remove it or choose another name")


def save_scenario(path: Path | None, text: str) -> None:
    """Write a new scenario file and say how to run it, or print it if there is no path."""
    if path is None:
        print(text, end="")
        return
    require_new(path)
    write_text(path, text)
    print(f"wrote {path}; run it with: oirp run {path} --out report", file=sys.stderr)
