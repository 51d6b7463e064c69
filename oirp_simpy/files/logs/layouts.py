"""A log's table, with a row for each site and date even if the file has a column for each."""

from collections.abc import Iterator
from dataclasses import replace

from oirp_simpy.files.logs.columns import (
    DATE_PARTS,
    LOG_ROLES,
    figure_share,
    settle_date,
    settle_delivered,
    settle_quantity,
)
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.tables.cells import Cell, Row, Sheet, is_blank, require_saved
from oirp_simpy.tables.columns import Match, match_columns, words_of
from oirp_simpy.tables.dates import date_in
from oirp_simpy.tables.header import Header, find_header, ignored_columns, require_columns, top_rows
from oirp_simpy.tables.numerals import is_number
from oirp_simpy.tables.reading import table_under
from oirp_simpy.tables.sheets import open_sheets, require_rows
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name
from oirp_simpy.tables.times import is_date
from oirp_simpy.tables.units import is_column_of_units

# The titles given to what a wide table holds in its header and its cells.
SITES, DATES, PRODUCTS, FIGURES = "(the sites)", "(the dates)", "(the products)", "(the figures)"


def read_log_table(source: Source, sites: TankIndex | None) -> Table:
    with open_sheets(source) as sheets:
        if not source.columns.get("date") and (wide := _dates_across(source, sheets)):
            return _unfolded(source, *wide, "date", DATES)
        header = find_header(source, sheets, LOG_ROLES)
        settle_date(source, header)
        # Naming the quantity says that it has one column.
        if "quantity" not in source.columns:
            if sites and (columns := _products_across(header, sites)):
                return _unfolded(source, _without(header, columns), columns, "product", PRODUCTS)
            if "site" not in source.columns and (columns := _sites_across(header, sites)):
                return _unfolded(source, _without(header, columns), columns, "site", SITES)
        settle_quantity(source, header)
        settle_delivered(source, header)
        if "site" in header.match.found | header.match.rivals or "date" not in header.match.found:
            return table_under(
                source, header, ["site", "date"] if source.columns.get("site", True) else ["date"]
            )
        return _of_one_site(source, header, sites)


def _of_one_site(source: Source, header: Header, sites: TankIndex | None) -> Table:
    """A log with no column of sites. Unless the user says so, nothing in it may point to several."""
    require_columns(source, header, [])
    names = (
        list(dict.fromkeys(sites.sites))
        if sites
        else [clean_name(source.path.name.partition(".")[0]) or "site"]
    )
    confirm = source.mend("columns.site", "", otherwise="add a column with its name")
    keys = [column for key, column in header.match.found.items() if key != "quantity"]
    moments = {tuple(row[column] for column in keys if column < len(row)) for row in header.sample}
    plain = len(moments) >= 0.9 * len(header.sample) and (
        all(header.holds(column, is_number) for column in header.free())
        if "quantity" in source.columns
        else "quantity" in header.match.found and not header.free()
    )
    if len(names) > 1 or not ("site" in source.columns or plain):
        among = listed([quoted(title) for title in header.titles if title], 15)
        mend = source.mend("columns.site", "TITLE", otherwise="rename a column to 'site'")
        mend += f". If the log is of one site, {confirm}" * (len(names) == 1)
        raise InputError(
            f"{source.path}, row {header.number}: no site column among {among}; add one, or {mend}. A wide "
            "table needs one row for each date, and just the sites' names as titles"
        )
    if "site" not in source.columns:
        warn(
            f"{source.path}: has no column of sites, so it is read as one site's; "
            f"to confirm or change that, {confirm}"
        )
    table = table_under(source, header, ["date"])
    table.cells["site"], table.titles["site"] = [names[0]] * len(table.rows), SITES
    return table


def _is_date(cell: Cell) -> bool:
    """Across a row, Unix times too are more likely quantities."""
    return is_date(cell) and (not is_number(cell) or len(clean_name(cell)) == len("20240131"))


def _dates_across(source: Source, sheets: list[Sheet]) -> tuple[Header, list[int]] | None:
    """A row that is mostly dates, with figures under them."""
    for sheet, number, row in top_rows(sheets):
        columns = [column for column, cell in enumerate(row) if _is_date(cell)]
        titles = [clean_name(cell) for cell in row]
        if len({titles[c] for c in columns}) < 2 or 2 * len(columns) < sum(map(bool, titles)):
            continue
        header = Header(sheet, number, titles, Match(), LOG_ROLES, ignored_columns(source, titles))
        below = [cell for column in columns for cell in header.cells(column)[:10]]
        if 2 * sum(is_number(cell) and not _is_date(cell) for cell in below) <= len(below):
            continue
        require_saved(source.path, row)
        others = [
            "" if column in columns or column in header.ignored else title
            for column, title in enumerate(titles)
        ]
        header.match = match_columns(
            others, {key: LOG_ROLES[key] for key in ("site", *TANK_ROLES)}, source.columns
        )
        units = [c for c, title in header.free().items() if is_column_of_units(title, header.cells(c))]
        header.claim("unit", units[0] if units and "unit" not in source.columns else None)
        taken = {*header.match.found.values(), *header.ignored}
        unmatched = [c for c in range(columns[0]) if c not in taken and header.cells(c)]
        if unmatched and "site" not in header.match.found | header.match.rivals:
            header.match.found["site"] = unmatched[0]
        elif "site" not in header.match.found | header.match.rivals and "site" not in source.columns:
            raise InputError(
                f"{source.path}, row {number}: has dates across, but no column of sites; add one"
            )
        _require_one_row_each(source, header)
        return header, columns
    return None


def _require_one_row_each(source: Source, header: Header) -> None:
    """A site's rows may be its sales, its forecast and its stock, which must not be added up."""
    if (site := header.match.found.get("site")) is not None and not source.where:
        keys = [[list(row[c : c + 1]) for c in (site, *header.match.found.values())] for row in header.sample]
        if again := next((key for n, key in enumerate(keys) if any(key[0]) and key in keys[:n]), None):
            mend = source.mend("where", "TITLE=VALUE", otherwise="remove the others")
            warn(f"{source.path}: the rows of {quoted(again[0][0])} are added up; to keep only some, {mend}")


def _sites_across(header: Header, sites: TankIndex | None) -> list[int]:
    """The columns of figures, if they are headed by sites' names and no date comes twice."""
    found, titles, sample = header.match.found, header.titles, header.sample
    if "date" not in found:
        return []
    keys = [found[key] for key in ("date", "time", "unit", *DATE_PARTS, *TANK_ROLES) if key in found]
    columns = [
        column
        for column, title in enumerate(titles)
        if title and column not in keys and column not in header.ignored
        if header.holds(column, is_number) or not header.cells(column)
    ]
    site = found.get("site")
    if site is not None and site not in columns or set(header.match.rivals.get("site", ())) - set(columns):
        return []
    known = [column for column in columns if sites and sites.find(titles[column]) is not None]
    named = [column for column in columns if column in known or figure_share(titles[column]) < 1]
    if len(known) > 1 or (known and site in (None, *known)):
        return named
    # A title such as Birch Station passes for that of a column of sites, if only by its last word.
    if site is not None and ("site" not in header.match.loose or len(set(header.cells(site))) == 1):
        return []
    if site is not None and words_of(titles[site]) & {"id", "no", "nr", "number", "code"}:
        return []
    moments = {tuple(row[column] for column in keys if column < len(row)) for row in sample}
    if site is not None:
        moments = {(date_in(moment[0]) or moment[0], *moment[1:]) for moment in moments if moment}
    plain = 2 * sum(figure_share(titles[column]) == 0 for column in named) > len(named)
    quantity = found.get("quantity")
    # A plain Litres is the quantity of a log, unlike a Total Litres that sums the sites.
    if quantity is not None and quantity not in named and "total" not in words_of(titles[quantity]):
        return []
    return named if plain and len(named) > 1 and len(moments) >= 0.9 * len(sample) else []


def _products_across(header: Header, tanks: TankIndex) -> list[int]:
    """The columns of figures beside a site and a date, if any is headed by what a tank holds."""
    found, titles = header.match.found, header.titles
    if (
        "product" in found
        or not {"site", "date"} <= found.keys()
        or not any(map(tanks.holds, filter(None, titles)))
    ):
        return []
    keys = [column for key, column in found.items() if key != "quantity"]
    return [
        column
        for column, title in enumerate(titles)
        if title and column not in keys and column not in header.ignored
        if tanks.holds(title) or (not figure_share(title) and header.holds(column, is_number))
    ]


def _without(header: Header, columns: list[int]) -> Header:
    kept = {key: column for key, column in header.match.found.items() if column not in columns}
    return replace(header, match=Match(kept, [key for key in header.match.loose if key in kept]))


def _unfolded(source: Source, header: Header, columns: list[int], key: str, title: str) -> Table:
    """A row for each filled cell of these columns, whose titles become a column of their own."""
    titles = header.titles
    names = [titles[column] for column in columns]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{source.path}, row {header.number}: {quoted(twice)} heads two columns; keep one")
    others = sorted(set(range(len(titles))) - set(columns))
    require_rows(source, header.sheet.height * len(columns), limits.LOG_ROWS)

    def rows() -> Iterator[tuple[int, Row]]:
        for number, row in header.rows_below():
            row = [*row, *[""] * (len(titles) - len(row))]
            if not all(map(is_blank, row[len(titles) :])) and header.sheet.separator:
                yield number, [*row, "", *row[len(titles) :], "surplus"]
                continue
            front = [row[column] for column in others]
            yield from ((number, [*front, titles[c], row[c]]) for c in columns if not is_blank(row[c]))

    found = {each: others.index(column) for each, column in header.match.found.items()}
    match = replace(header.match, found=found | {key: len(others), "quantity": len(others) + 1})
    match.rivals = {each: [others.index(c) for c in rivals] for each, rivals in match.rivals.items()}
    long = Header(
        header.sheet, header.number, [*(titles[c] for c in others), title, FIGURES], match, LOG_ROLES
    )
    return table_under(source, long, ["site", "date"], rows())
