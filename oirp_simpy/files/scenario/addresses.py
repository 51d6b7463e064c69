"""A site's postal address, which a table may spread over several columns. Only people read it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from oirp_simpy.files.records import Record
from oirp_simpy.model.messages import gathering_warnings
from oirp_simpy.tables.columns import plain_title
from oirp_simpy.tables.table import Table, read_table

_OF_THE_SITE = (
    "((gas|fuel|filling|site|station|store|shop|atm|location|customer|delivery|full|postal|street) )*"
)
_PARTS = (
    r"address( ?(line ?)?1)?|street",
    r"address ?(line ?)?[2-9]",
    "city|town",
    "post(al)? ?code|zip( ?code)?",
)


def add_addresses(sites: Sequence[Record], table: Table) -> None:
    """Read apart from the other columns, so that they are found just as if there were no address."""
    if "address" in table.source.columns:
        return
    titles = [
        title
        for part in _PARTS
        for title in table.header
        if re.fullmatch(f"{_OF_THE_SITE}({part})", plain_title(title)) and table.header.count(title) == 1
    ]
    parts = {f"address {number}": title for number, title in enumerate(titles)}
    if not parts:
        return
    # The other titles lead to the same sheet.
    others = {key: title for key, title in table.titles.items() if table.header.count(title) == 1}
    with gathering_warnings():
        found = read_table(replace(table.source, columns=others | parts), {}, [])
    rows = dict(zip(found.rows, zip(*map(found.names, parts), strict=True), strict=True))
    for site, row in zip(sites, table.rows, strict=True):
        cells = rows.get(row, ())
        # A full address may stand beside its own town or postcode.
        own = [cell for n, cell in enumerate(cells) if cell and not _repeats(cell, cells[:n])]
        if own:
            site.set("address", ", ".join(own), site.place)


def _repeats(cell: str, earlier: Sequence[str]) -> bool:
    return any(f", {cell}," in f", {each}," or each.endswith(f" {cell}") for each in earlier)
