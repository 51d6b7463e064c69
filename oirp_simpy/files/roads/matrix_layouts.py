"""Where a file keeps the value for each pair of places: in a square, labelled or not, or a row for each."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from oirp_simpy.files.roads.services import PlaceIndex, positions_in_reply
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import gathering_warnings, listed, quoted, warn
from oirp_simpy.tables.cells import Cell, Row, Sheet, is_blank, is_filler
from oirp_simpy.tables.columns import Match, plain_title, words_of
from oirp_simpy.tables.header import Header, ignored_columns, top_rows
from oirp_simpy.tables.reading import TOO_MANY_CELLS, table_under
from oirp_simpy.tables.routing import Reply
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.text import clean_name
from oirp_simpy.tables.unused import report_unused

NO_ROAD = frozenset(["", "-", "–", "—", "inf", "infinity", "∞", "na", "n/a", "#n/a", "nan", "null", "none"])
_ENDS = {
    "from": frozenset(["from", "origin", "orig", "source", "src", "start"]),
    "to": frozenset(["to", "destination", "dest", "dst", "target", "end"]),
}


@dataclass(frozen=True)
class Layout:
    """`cells` run row by row in the order of the places. `title` heads the values, if any one does."""

    sheet: Sheet
    cells: list[Cell]
    place: Callable[[int], str]
    title: str = ""


def find_layout(
    source: Source, sheets: list[Sheet], index: PlaceIndex, values_column: Callable[[list[str]], list[str]]
) -> Layout:
    """In a list of pairs, `values_column` picks the titles that may head the values."""
    if isinstance(sheets[0], Reply) and (layout := _by_places(source, sheets[0], index)):
        return layout
    top = [(sheet, number, [clean_name(cell) for cell in row]) for sheet, number, row in top_rows(sheets)]
    for sheet, number, titles in top:
        if ends := _end_columns(Header(sheet, number, titles, Match()), index):
            return _pairs(source, Header(sheet, number, titles, Match(ends)), index, values_column)
    known = [_places_named(titles, index) for _, _, titles in top]
    for sheet in sheets:
        try:
            if layout := _unlabelled(source, sheet, [row for its, _, row in top if its is sheet], index):
                return layout
        except InputError:
            # Another sheet may be the labelled one.
            if len(sheets) == 1 or sheet.separator or max(known) < len(index.names):
                raise
    for (sheet, number, titles), places in zip(top, known, strict=True):
        if not places and (ends := _ends_by_content(header := Header(sheet, number, titles, Match()), index)):
            start, end = (quoted(titles[column]) for column in ends.values())
            warn(
                f"{source.path}: the legs are read from {start} to {end}; "
                "to confirm that, title them from and to"
            )
            return _pairs(source, replace(header, match=Match(ends)), index, values_column)
    if max(known, default=0) < 2:
        names = listed([quoted(name) for name in (index.names[-1], *index.names[:-1])], 3)
        raise InputError(
            f"{source.path}: no row names the places; label the rows and columns {names}, or give the "
            f"columns from, to and time, or a bare square of {len(index.names)} rows with the depot first"
        )
    return _labelled(source, Header(*top[known.index(max(known))], Match()), index)


def _by_places(source: Source, reply: Reply, index: PlaceIndex) -> Layout | None:
    rows = list(reply.numbered())
    ends = reply.sources, reply.targets or reply.sources
    if len(rows) != len(ends[0]) or any(len(row) != len(ends[1]) for _, row in rows):
        return None
    lines = positions_in_reply(source.path, ends[0], index)
    with gathering_warnings():
        columns = lines if ends[0] == ends[1] else positions_in_reply(source.path, ends[1], index)
    if lines is None or columns is None:
        return None
    return _square(source, reply, [rows[n] for n in lines], {n: str(n + 1) for n in columns})


def _places_named(labels: Sequence[str], index: SiteIndex) -> int:
    return len(set(index.find_all(labels).values()) - {None})


def _cell(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


def _end_columns(header: Header, index: SiteIndex) -> dict[str, int]:
    """The columns `from` and `to`: of several, such as an id and a name, the one that names most places."""
    words = [set(plain_title(title).split()) for title in header.titles]
    columns = {
        key: [c for c, its in enumerate(words) if its & _ENDS[key] and not its & _ENDS[other]]
        for key, other in (("from", "to"), ("to", "from"))
    }
    if not all(columns.values()) or _places_named(header.titles, index) > 1:
        return {}
    rows = [row for _, row in islice(header.rows_below(), 200)]

    def named(column: int) -> int:
        labels = [clean_name(_cell(row, column)) for row in rows]
        found = index.find_all(labels)
        return sum(found[label] is not None for label in labels)

    return {key: max(each, key=named) for key, each in columns.items()}


def _ends_by_content(header: Header, index: SiteIndex) -> dict[str, int]:
    """Of two columns that name places, the first has the origins, unless a title says otherwise."""
    columns = [
        c for c in header.free() if header.holds(c, lambda cell: index.find(clean_name(cell)) is not None)
    ]
    if len(columns) != 2:
        return {}
    first, second = (words_of(header.titles[column]) for column in columns)
    return dict(
        zip(_ENDS, columns[:: -1 if first & _ENDS["to"] or second & _ENDS["from"] else 1], strict=True)
    )


def _pairs(
    source: Source, header: Header, index: SiteIndex, values_column: Callable[[list[str]], list[str]]
) -> Layout:
    others = [title for c, title in header.free().items() if c not in ignored_columns(source, header.titles)]
    if len(chosen := values_column(others)) != 1:
        raise InputError(
            f"{source.path}, row {header.number}: cannot tell which column holds the values, among "
            f"{listed([quoted(title) for title in chosen or header.titles], 15)}; keep from, to and one more"
        )
    header.match.found["value"] = header.titles.index(chosen[0])
    table = table_under(source, header, [])
    if table.overlong:
        raise InputError(f"{source.path}, row {table.overlong[0]}: {TOO_MANY_CELLS}; correct the row")
    report_unused(table, [])
    starts, ends, size = table.names("from"), table.names("to"), len(index.names)
    found = index.find_all([*starts, *ends])
    if missing := [quoted(index.names[n]) for n in sorted(set(range(size)) - set(found.values()))]:
        raise InputError(f"{source.path}: no row leads from or to {listed(missing)}; add rows for each place")
    rows: dict[int, int] = {}
    values = table.cells["value"]
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if (a := found[start]) is not None and (b := found[end]) is not None:
            first = rows.setdefault(a * size + b, row)
            if values[first] != values[row]:
                raise InputError(
                    f"{table.place(row, 'value')}: row {table.rows[first]} has another value from "
                    f"{quoted(start)} to {quoted(end)}; keep one"
                )
    cells = [values[rows[cell]] if cell in rows else "" for cell in range(size * size)]
    return Layout(header.sheet, cells, lambda cell: table.place(rows[cell], "value"), chosen[0])


def _is_value(text: str) -> bool:
    return text.casefold() in NO_ROAD or bool(re.fullmatch(r"[-+]?[\d.,:' ]+([eE][-+]?\d+)?", text))


def _are_values(row: list[str]) -> bool:
    """Most of those given, so that one bad cell is refused as such."""
    given = [text for text in row if text]
    return 2 * sum(map(_is_value, given)) > len(given)


def _unlabelled(source: Source, sheet: Sheet, top: list[list[str]], index: SiteIndex) -> Layout | None:
    """A bare square with the depot first. Rows and columns may be counted from 0, as pandas saves them."""
    size = len(index.names)
    top = [row for row in top if not is_filler(row)]
    while top and not _are_values(top[0]) and _places_named(top[0], index) < 2:
        top.pop(0)
    if max(map(len, top), default=0) < 2 or not all(map(_are_values, top)):
        return None
    rows = [(number, row) for number, row in sheet.numbered() if not is_filler(row)]
    rows = rows[[[clean_name(cell) for cell in row] for _, row in rows[:40]].index(top[0]) :]
    counted = [text for text in top[0] if text] == [str(n) for n in range(size)] and len(rows) == size + 1
    if _places_named(top[0], index) == size and len(rows) > size:
        return None
    left = top[0].index("0") if counted else 0
    rows = rows[counted:]
    width = max(column + 1 for _, row in rows for column, cell in enumerate(row) if not is_blank(cell)) - left
    if len(rows) != size or width not in (size - 1, size):
        if not isinstance(sheet, Reply) and _places_named(top[0], index) > max(size / 2, 1):
            return None
        raise InputError(
            f"{source.path}: has no labels that name the places, and {len(rows):,} rows of {width:,} values; "
            f"give {size:,} of each, for the depot and then each retailer, or label them"
        )
    order = listed([quoted(name) for name in (index.names[-1], *index.names[:-1])], 3)
    mend = (
        "give the sites lat and lon, and keep the reply's `sources`"
        if isinstance(sheet, Reply)
        else "label the places"
    )
    warn(f"{source.path}: has no labels, so read in the order {order}; to confirm that, {mend}")
    places = [*range(1, size), 0]
    return _square(source, sheet, [rows[n] for n in places], {left + n: str(left + n + 1) for n in places})


def _labelled(source: Source, header: Header, index: SiteIndex) -> Layout:
    """Rows are from, columns to, both labelled and in any order. Other places are ignored."""
    rows = {number: row for number, row in header.rows_below() if not is_filler(row)}
    titles = header.titles
    last = max(column for column, title in enumerate(titles) if title)
    side = _label_column(titles, list(rows.values()), index)
    labels = {number: clean_name(_cell(row, side)) for number, row in rows.items()}
    if (
        len(rows) == last + 1
        and index.find(titles[side]) is not None
        and all(map(_is_value, labels.values()))
    ):
        # Only the columns are labelled, and the rows are in their order.
        side, labels = -1, dict(zip(rows, titles, strict=False))
    columns = _positions(source, index, {c: title for c, title in enumerate(titles) if c != side}, "column")
    lines = _positions(source, index, labels, "row")
    for number in lines:
        if not all(map(is_blank, rows[number][max(last, side) + 1 :])):
            raise InputError(
                f"{source.path}, row {number}: more times than the header has places; make the matrix square"
            )
    return _square(
        source, header.sheet, [(n, rows[n]) for n in lines], {c: quoted(titles[c]) for c in columns}
    )


def _square(source: Source, sheet: Sheet, rows: list[tuple[int, Row]], columns: dict[int, str]) -> Layout:
    def place(cell: int) -> str:
        row, column = divmod(cell, len(rows))
        return f"{source.path}, row {rows[row][0]}, column {list(columns.values())[column]}"

    return Layout(sheet, [_cell(row, column) for _, row in rows for column in columns], place)


def _label_column(header: list[str], rows: list[Row], index: SiteIndex) -> int:
    """Of the columns that no place heads, the one that names the most. The corner may say anything."""

    def places_named(column: int) -> int:
        return _places_named([clean_name(_cell(row, column)) for row in rows], index)

    unheaded = [column for column, title in enumerate(header) if index.find(title) is None]
    return max([*unheaded[:3], *unheaded[-3:], 0], key=places_named)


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
