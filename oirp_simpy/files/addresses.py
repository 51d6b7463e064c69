"""A site's postal address, which a table may spread over several columns. Only people read it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from oirp_simpy.files.faults import quietly
from oirp_simpy.files.records import Record
from oirp_simpy.tables.columns import columns_titled, plain_title
from oirp_simpy.tables.table import Table, read_table

_PART = re.compile(
    r"((gas|fuel|filling|site|station|store|shop|atm|location|customer|delivery|full|postal|street) )*"
    r"(address( ?(line ?)?\d)?|street|city|town|post(al)? ?code|zip( ?code)?)"
)


def add_addresses(sites: Sequence[Record], table: Table) -> None:
    """Read apart from the other columns, so that they are found just as if there were no address."""
    if "address" in table.source.columns:
        return
    parts = {
        f"address {column}": title
        for column, title in enumerate(table.header)
        if _PART.fullmatch(plain_title(title)) and len(columns_titled(table.header, title)) == 1
    }
    if not parts:
        return
    with quietly():
        found = read_table(replace(table.source, columns=parts), {}, [])
    rows = dict(zip(found.rows, zip(*map(found.names, parts), strict=True), strict=True))
    for site, row in zip(sites, table.rows, strict=True):
        cells = rows.get(row, ())
        # A full address may stand beside its own town or postcode.
        own = [cell for n, cell in enumerate(cells) if cell and not _repeats(cell, cells[:n])]
        if own:
            site.set("address", ", ".join(own), site.place)


def _repeats(cell: str, earlier: Sequence[str]) -> bool:
    return any(f", {cell}," in f", {each}," or each.endswith(f" {cell}") for each in earlier)
