"""What every format is read into: sheets of rows of cells."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

from oirp_simpy.model.errors import InputError

Cell = str | float
Row = Sequence[Cell]


class Unsaved(str):
    """A formula that no spreadsheet has worked out. Its text is its address, such as C2."""


class Merged(float):
    """A number that stands once, in a merged cell that began in another row or column."""


class DateCell(str):
    """A workbook's date that is formatted without a time of day. Its text is in ISO 8601."""


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a workbook's sheet of this `name`, or text split at this `separator`.

    `height` is the number of its rows, if that is known before they are read. Serial dates count from 1904
    in some workbooks.
    """

    rows: Callable[[], Iterator[Row]]
    name: str | None = None
    separator: str | None = None
    first_row: int = 1
    height: int = 0
    from_1904: bool = False

    def numbered(self) -> Iterator[tuple[int, Row]]:
        return enumerate(self.rows(), self.first_row)


def as_cell(value: object) -> Cell:
    """Dates and durations become text, as they would be in a CSV file."""
    if isinstance(value, str):
        return value
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return "" if value != value else float(value) if isinstance(value, Decimal) else value
    # A spreadsheet's durations of a day or more are dates at the start of its calendar.
    if isinstance(value, datetime) and (value.year, value.month) in ((1900, 1), (1904, 1)):
        value -= datetime(*((1899, 12, 31) if value.year == 1900 else (1904, 1, 1)), tzinfo=value.tzinfo)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_filler(row: Row) -> bool:
    """An empty row, or the fence around text copied from a web page."""
    if row and not is_blank(row[0]):
        return len(row) == 1 and str(row[0]).startswith("```")
    return all(map(is_blank, row))


def require_saved(path: Path, cells: Iterable[Cell]) -> None:
    for cell in cells:
        if isinstance(cell, Unsaved):
            raise InputError(
                f"{path}, cell {cell}: is a formula with no saved value; open the workbook in a spreadsheet "
                "and save it"
            )
