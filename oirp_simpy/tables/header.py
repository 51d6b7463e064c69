"""The row of titles, found under whatever stands above it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted, suggestion, warn
from oirp_simpy.tables.cells import Row, Sheet
from oirp_simpy.tables.columns import Match, Role, columns_titled, match_columns
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.text import clean_name

HEADER_WITHIN_ROWS = 40


@dataclass
class Header:
    """The `titles` in row `number` of a sheet, and which of them `match` what is wanted."""

    sheet: Sheet
    number: int
    titles: list[str]
    match: Match

    def rows_below(self) -> Iterator[tuple[int, Row]]:
        return islice(self.sheet.numbered(), self.number + 1 - self.sheet.first_row, None)


def top_rows(sheets: list[Sheet]) -> Iterator[tuple[Sheet, int, Row]]:
    """Every row that could be the header."""
    for sheet in sheets:
        # A fault may only show that this is the wrong separator; if not, reading the rows meets it again.
        with suppress(InputError):
            yield from ((sheet, *each) for each in islice(sheet.numbered(), HEADER_WITHIN_ROWS))


def find_header(source: Source, sheets: list[Sheet], roles: Mapping[str, Role]) -> Header:
    """The first row, in any sheet or with any separator, that has the most of the wanted titles."""
    candidates = []
    for sheet, number, row in top_rows(sheets):
        if words := sum(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in row):
            titles = [clean_name(cell) for cell in row]
            match = match_columns(titles, roles, source.columns)
            score = (words > 1, len(match.found) + len(match.rivals))
            candidates.append((score, Header(sheet, number, titles, match)))
    if not candidates:
        # A fault that hid the header says more.
        for sheet in sheets:
            list(islice(sheet.rows(), HEADER_WITHIN_ROWS))
        raise InputError(f"{source.path}: has no header; add a row of column titles above the data")
    score, header = max(candidates, key=lambda candidate: candidate[0])
    if not score[1]:
        return max((each for _, each in candidates), key=lambda each: len(each.titles))
    if alike := {each.sheet.name for its, each in candidates if its == score} - {header.sheet.name}:
        mend = source.mend("sheet", "NAME", otherwise="move it to the front")
        others = listed(sorted(map(quoted, alike)))
        warn(f"{source.path}: read sheet {quoted(header.sheet.name)} and not {others}; for another, {mend}")
    return header


def require_columns(source: Source, found: Header, required: Sequence[str]) -> None:
    header, match = found.titles, found.match
    place, titles = f"{source.path}, row {found.number}", [title for title in header if title]
    for key, columns in match.rivals.items():
        mend = source.mend(f"columns.{key}", "TITLE", otherwise=f"rename the right one to {key!r}")
        if len({header[column] for column in columns}) == 1:
            mend = "rename or remove all but one"
        rivals = listed([quoted(header[column]) for column in columns])
        raise InputError(f"{place}: columns {rivals} could each be the {key}; {mend}")
    for title in (*source.columns.values(), *source.where):
        if title and not columns_titled(header, title):
            raise InputError(f"{place}: there is no column {quoted(title)}; {suggestion(title, titles)}")
    for key in required:
        if key not in match.found:
            mend = source.mend(f"columns.{key}", "TITLE", otherwise=f"rename a column to {key!r}")
            among = listed([quoted(title) for title in titles], 15)
            raise InputError(f"{place}: no {key} column among {among}; add one, or {mend}")
