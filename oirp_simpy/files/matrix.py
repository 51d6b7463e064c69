"""A table of travel times, with the places' names along the top and down the side."""

from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted
from oirp_simpy.tables.cells import Row, Sheet
from oirp_simpy.tables.header import HEADER_WITHIN_ROWS
from oirp_simpy.tables.sheets import open_sheets
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table, is_blank, is_filler
from oirp_simpy.tables.text import clean_name


def read_matrix(source: Source, index: SiteIndex) -> Floats:
    """Rows are from, columns to, both labelled and in any order. Other places are ignored."""
    with open_sheets(source) as sheets:
        sheet, top, header = _matrix_header(source, sheets, index)
        rows = [(n, row) for n, row in islice(enumerate(sheet.rows(), 1), top, None) if not is_filler(row)]
    last = max(column for column, title in enumerate(header) if title)
    side = _label_column(header, [row for _, row in rows], index)
    columns = _positions(source, index, {c: title for c, title in enumerate(header) if c != side}, "column")
    labels = {number: clean_name(row[side]) for number, row in rows if side < len(row)}
    lines = _positions(source, index, labels, "row")
    by_number = dict(rows)
    for number in lines:
        if not all(map(is_blank, by_number[number][max(last, side) + 1 :])):
            raise InputError(
                f"{source.path}, row {number}: more times than the header has places; make the matrix square"
            )
    # One long column, so that the whole matrix decides the decimal mark.
    cells = [by_number[n][c] if c < len(by_number[n]) else "" for n in lines for c in columns]
    matrix = _Matrix(source, header, {}, sheet.separator, rows=lines, cells={"time": cells}, columns=columns)
    return matrix.times().reshape(len(lines), len(lines))


@dataclass
class _Matrix(Table):
    """The cells of a matrix, row after row."""

    columns: list[int] = field(default_factory=list)

    def place(self, index: int, key: str) -> str:
        line, column = divmod(index, len(self.columns))
        return (
            f"{self.source.path}, row {self.rows[line]}, column {quoted(self.header[self.columns[column]])}"
        )

    def times(self) -> Floats:
        cells, diagonal = self.cells["time"], slice(None, None, len(self.rows) + 1)
        cells[diagonal] = [0.0 if clean_name(cell) in ("", "-") else cell for cell in cells[diagonal]]
        times = np.array(self.checked("time"), dtype=np.float64)
        for index in np.flatnonzero(np.isnan(times)):
            raise InputError(
                f"{self.place(int(index), '')}: the time is missing; fill every cell of the matrix"
            )
        for index in np.flatnonzero(times[diagonal]) * (len(self.rows) + 1):
            raise InputError(f"{self.place(int(index), '')}: is from a place to itself; make it 0")
        return times


def _label_column(header: list[str], rows: list[Row], index: SiteIndex) -> int:
    """Of the columns that no place heads, the one that names the most. The corner may say anything."""

    def places_named(column: int) -> int:
        labels = (clean_name(row[column]) for row in rows if column < len(row))
        return len(set(index.find_all(labels).values()) - {None})

    unheaded = [column for column, title in enumerate(header) if index.find(title) is None]
    return max([*unheaded[:3], *unheaded[-3:], 0], key=places_named)


def _matrix_header(source: Source, sheets: list[Sheet], index: SiteIndex) -> tuple[Sheet, int, list[str]]:
    """The first row that names the depot and the most sites."""
    best, most = None, 1
    for sheet in sheets:
        try:
            for number, row in enumerate(islice(sheet.rows(), HEADER_WITHIN_ROWS), 1):
                header = [clean_name(cell) for cell in row]
                if (known := len(set(index.find_all(header).values()) - {None})) > most:
                    best, most = (sheet, number, header), known
        except InputError:
            continue
    if best is None:
        names = listed([quoted(name) for name in index.names[::-1]], 3)
        raise InputError(f"{source.path}: no row names the places; label the rows and columns {names}")
    return best


def _positions(source: Source, index: SiteIndex, labels: dict[int, str], kind: str) -> list[int]:
    """The row or column of each facility."""
    found = index.find_all(labels.values())
    positions: dict[int, int] = {}
    for position, label in labels.items():
        if (facility := found[label]) is not None and positions.setdefault(facility, position) != position:
            raise InputError(f"{source.path}: {quoted(label)} labels more than one {kind}; keep one")
    if missing := [quoted(name) for facility, name in enumerate(index.names) if facility not in positions]:
        raise InputError(f"{source.path}: no {kind} is labelled {listed(missing)}; add one for each place")
    return [positions[facility] for facility in range(len(index.names))]
