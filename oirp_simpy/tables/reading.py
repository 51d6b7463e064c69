"""From the rows under a header to a `Table`."""

import math
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice

from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError, refuse
from oirp_simpy.model.messages import gathering_warnings, listed, quoted, warn
from oirp_simpy.tables.cells import Row, is_blank, is_filler, require_saved
from oirp_simpy.tables.columns import Role, columns_titled, says_percent
from oirp_simpy.tables.header import SAMPLE_ROWS, Header, find_header, require_columns
from oirp_simpy.tables.sheets import open_sheets, require_rows
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name, name_key
from oirp_simpy.tables.units import HEIGHT, PERCENT, Unit, is_height, unit_in, unit_named
from oirp_simpy.tables.unused import FEW_VALUES, report_unused

TOO_MANY_CELLS = "more cells than the header has titles"
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum):?", re.IGNORECASE)
# More rows held at once would wake the garbage collector, which then walks the long columns.
_BATCH = 128
_recorded: ContextVar[dict[str, Table] | None] = ContextVar("recorded tables", default=None)


@contextmanager
def recording_tables() -> Iterator[dict[str, Table]]:
    """Collect the tables that are read in the block. One that is read twice is there as last read."""
    token = _recorded.set(tables := dict[str, Table]())
    try:
        yield tables
    finally:
        _recorded.reset(token)


def read_table(
    source: Source,
    roles: Mapping[str, Role],
    required: Sequence[str],
    by_content: Callable[[Header], None] | None = None,
    *,
    most_rows: int = limits.ROWS,
    may_be_empty: bool = False,
    product: Role | None = None,
) -> Table:
    """For tables in which every row matters. Guesses and unused columns are reported.

    Once the `roles` are matched by title, `by_content` may claim or release columns. For `product`, see
    `report_unused`.
    """
    with open_sheets(source) as sheets:
        header = find_header(source, sheets, roles)
        require_rows(source, header.sheet.height, most_rows)
        if by_content:
            by_content(header)
        table = table_under(source, header, required, most_rows=most_rows, may_be_empty=may_be_empty)
    if table.overlong:
        others = f" (also in {listed(table.overlong[1:])})" * (len(table.overlong) > 1)
        fault = (
            f"{source.path}, row {table.overlong[0]}: {TOO_MANY_CELLS}; put quotation marks around a cell "
            f"that holds {quoted(table.separator)}{others}"
        )
        if not table.rows:
            raise InputError(fault)
        refuse(fault)
    _drop_total(table)
    table.report_guesses()
    report_unused(table, list(header.roles), product)
    return table


def titles_of(source: Source, roles: Mapping[str, Role]) -> list[str]:
    """A first look at a table that will be read again, so without warnings."""
    with gathering_warnings(), open_sheets(source) as sheets:
        return find_header(source, sheets, roles).titles


def table_under(
    source: Source,
    header: Header,
    required: Sequence[str],
    rows: Iterator[tuple[int, Row]] | None = None,
    *,
    most_rows: int = limits.LOG_ROWS,
    may_be_empty: bool = False,
) -> Table:
    """The matched columns of the rows below a header, or of other `rows` that it describes.

    Only those columns are kept, so a long log takes little memory. The caller reports the others.
    """
    require_columns(source, header, required)
    columns = dict(header.match.found)
    titles = {key: header.titles[column] for key, column in columns.items()}
    table = Table(source, header.titles, titles, header.sheet.separator, header.match.loose, columns=columns)
    table.sheet = header.sheet
    _fill(table, _wanted_rows(table, rows or header.rows_below()), most_rows)
    if (recorded := _recorded.get()) is not None:
        recorded[repr((source.path, header.sheet.name, source.where, source.columns))] = table
    if header.sheet.name is not None:
        require_saved(source.path, chain.from_iterable(table.cells.values()))
    if not table.rows and not table.overlong and not may_be_empty:
        if table.sample:
            wanted = " and ".join(f"{title} = {listed(values)}" for title, values in source.where.items())
            raise InputError(f"{source.path}: no row has {wanted}; ask for a value that occurs")
        raise InputError(f"{source.path}: no rows under the header in row {header.number}; add the data")
    _settle_units(table, [key for key in columns if key in header.roles and header.roles[key].amount])
    return table


def _wanted_rows(table: Table, rows: Iterator[tuple[int, Row]]) -> Iterator[tuple[int, Row]]:
    """Those that `where` keeps, each at least as wide as the header."""
    width = len(table.header)
    filters = [
        (columns_titled(table.header, title)[0], {name_key(clean_name(value)) for value in values})
        for title, values in table.source.where.items()
    ]
    for number, row in rows:
        # The first test is only for speed.
        if not (len(row) > 1 and str(row[0]).strip()) and is_filler(row):
            continue
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        elif len(row) > width and table.separator and not all(map(is_blank, row[width:])):
            table.overlong.append(number)
            continue
        if len(table.sample) < SAMPLE_ROWS:
            table.sample.append(row)
        if filters and any(name_key(clean_name(row[column])) not in kept for column, kept in filters):
            require_saved(table.source.path, (row[column] for column, _ in filters))
            continue
        yield number, row


def _fill(table: Table, rows: Iterator[tuple[int, Row]], most_rows: int) -> None:
    table.cells = {key: [] for key in table.columns}
    table.distinct = [{} for _ in table.header]
    while batch := list(islice(rows, _BATCH)):
        numbers, lines = zip(*batch, strict=True)
        table.rows += numbers
        table.last_row = lines[-1]
        require_rows(table.source, len(table.rows), most_rows)
        columns = list(zip(*lines, strict=False))
        for key, column in table.columns.items():
            # Unlike timestamps, names and dates come again and again, and need be kept only once.
            repeats = table.separator and ":" not in columns[column][0]
            table.cells[key] += map(sys.intern, columns[column]) if repeats else columns[column]
        for seen, cells in zip(table.distinct, columns, strict=False):
            if len(seen) <= FEW_VALUES:
                seen |= dict.fromkeys(cell for cell in dict.fromkeys(cells) if not is_blank(cell))


def _settle_units(table: Table, amounts: Sequence[str]) -> None:
    """An amount is in the unit that its title names, or else in those of the column of units."""
    path = table.source.path
    for key in amounts:
        if is_height(title := table.titles[key]):
            raise InputError(f"{path}: column {quoted(title)} is a height; give amounts, such as litres")
        if unit := unit_in(title):
            table.units[key] = unit
    bare = [key for key in amounts if key not in table.units and not says_percent(table.titles[key])]
    if "unit" not in table.cells or not bare:
        table.release("unit")
        return
    names = {cell: clean_name(cell) for cell in table.cells["unit"]}
    units = {cell: unit_named(name) for cell, name in names.items()}
    # The smallest, so that the order of the rows makes no difference.
    common = min(filter(None, units.values()), key=Unit.size, default=None)
    for cell, unit in units.items():
        place = table.place(table.cells["unit"].index(cell), "unit")
        mend = table.source.mend("where", f"{table.titles['unit']}=VALUE", otherwise="remove the others")
        if HEIGHT.fullmatch(names[cell]):
            raise InputError(
                f"{place}: {quoted(cell)} is a height; give amounts, or to keep only some rows, {mend}"
            )
        factor = math.nan if PERCENT.fullmatch(names[cell]) else 1.0
        if common and names[cell] and factor == 1 and (factor := unit.factor_to(common) if unit else 0) == 0:
            raise InputError(
                f"{place}: {quoted(cell)} cannot be converted to the {common.name} of other rows; "
                f"convert it, or to keep the rows of one unit, {mend}"
            )
        table.factors[cell] = factor
    table.measured = bare
    table.units |= dict.fromkeys(bare, common) if common else {}


def _drop_total(table: Table) -> None:
    label = next((clean_name(cell) for cell in table.last_row if not is_blank(cell)), "")
    if len(table.rows) > 1 and _TOTAL.fullmatch(label):
        for cells in table.cells.values():
            cells.pop()
        row = table.rows.pop()
        warn(f"{table.source.path}, row {row}: left out as a row of totals; if it is a site, move it up")
