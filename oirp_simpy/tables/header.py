"""The row of titles, found under whatever stands above it."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted, suggestion, warn
from oirp_simpy.tables.cells import Cell, Row, Sheet, is_blank, is_filler
from oirp_simpy.tables.columns import Match, Role, columns_titled, match_columns, words_of
from oirp_simpy.tables.sheets import HEADER_WITHIN_ROWS
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.text import clean_name
from oirp_simpy.tables.units import is_column_of_units, is_title_of_units

SAMPLE_ROWS = 200


@dataclass
class Header:
    """The `titles` in row `number` of a sheet, and which of them `match` the wanted `roles`.

    A reader may claim more columns by what they hold, except those that the user has `ignored`.
    """

    sheet: Sheet
    number: int
    titles: list[str]
    match: Match
    roles: Mapping[str, Role] = field(default_factory=dict)
    ignored: frozenset[int] = frozenset()

    def rows_below(self) -> Iterator[tuple[int, Row]]:
        return islice(self.sheet.numbered(), self.number + 1 - self.sheet.first_row, None)

    @cached_property
    def sample(self) -> list[Row]:
        return list(islice((row for _, row in self.rows_below() if not is_filler(row)), SAMPLE_ROWS))

    def cells(self, column: int) -> list[Cell]:
        """The filled ones in the first rows."""
        return [row[column] for row in self.sample if column < len(row) and not is_blank(row[column])]

    def holds(self, column: int, test: Callable[[Cell], bool]) -> bool:
        """Whether most of its filled cells pass the test."""
        cells = Counter(self.cells(column))
        return 2 * sum(times for cell, times in cells.items() if test(cell)) > cells.total()

    def may_hold(self, column: int, test: Callable[[Cell], bool]) -> bool:
        """A column may be blank in the first rows."""
        return not self.cells(column) or self.holds(column, test)

    def free(self) -> dict[int, str]:
        """The titles of the columns that have no role yet."""
        taken = self.ignored.union(self.match.found.values(), *self.match.rivals.values())
        return {column: title for column, title in enumerate(self.titles) if title and column not in taken}

    def lone(self, test: Callable[[Cell], bool], never: Set[str] = frozenset()) -> int | None:
        """The free column whose cells pass the test and whose title has none of these words, if only one."""
        free = [column for column, title in self.free().items() if not words_of(title) & never]
        columns = [column for column in free if self.holds(column, test)]
        return columns[0] if len(columns) == 1 else None

    def claim(self, key: str, column: int | None, *, guessed: bool = False) -> None:
        if column is not None:
            self.match.found[key] = column
            self.match.loose += [key] * guessed

    def release(self, key: str) -> None:
        self.match.found.pop(key, None)
        self.match.rivals.pop(key, None)
        self.match.loose = [other for other in self.match.loose if other != key]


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
            candidates.append((score, Header(sheet, number, titles, match, roles)))
    if not candidates:
        # A fault that hid the header says more.
        for sheet in sheets:
            list(islice(sheet.rows(), HEADER_WITHIN_ROWS))
        raise InputError(f"{source.path}: has no header; add a row of column titles above the data")
    score, header = max(candidates, key=lambda candidate: candidate[0])
    if not score[1]:
        header = max((each for _, each in candidates), key=lambda each: len(each.titles))
    elif alike := {each.sheet.name for its, each in candidates if its == score} - {header.sheet.name}:
        mend = source.mend("sheet", "NAME", otherwise="move it to the front")
        others = listed(sorted(map(quoted, alike)))
        warn(f"{source.path}: read sheet {quoted(header.sheet.name)} and not {others}; for another, {mend}")
    header.ignored = ignored_columns(source, header.titles)
    match_roles(source, header)
    return header


def ignored_columns(source: Source, titles: Sequence[str]) -> frozenset[int]:
    """One that the user has also named is read."""
    ignored, named = (
        {column for title in each for column in columns_titled(titles, title)}
        for each in (source.ignore, filter(None, source.columns.values()))
    )
    return frozenset(ignored - named)


def match_roles(source: Source, header: Header) -> None:
    """By titles and content. A column of units is found first, since its title may be that of a quantity."""
    header.match, given = Match(), source.columns
    if any(role.amount for role in header.roles.values()) and "unit" not in given:
        named = {column for title in given.values() for column in columns_titled(header.titles, title)}
        units = [
            column
            for column, title in header.free().items()
            if column not in named and is_column_of_units(title, header.cells(column))
        ]
        if len(units) == 1:
            given = {**given, "unit": header.titles[units[0]]}
    titles = ["" if column in header.ignored else title for column, title in enumerate(header.titles)]
    header.match = match_columns(titles, header.roles, given, header.may_hold)
    if "unit" in given.keys() - source.columns.keys() and not is_title_of_units(given["unit"]):
        header.match.loose.append("unit")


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
