"""A site's postal address, which a table may spread over several columns. Only people read it."""

import re
from collections.abc import Sequence

from oirp_simpy.files.records import Record
from oirp_simpy.tables.columns import plain_title
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.table import Table

_OF_THE_SITE = (
    "((gas|fuel|filling|site|station|store|shop|atm|location|customer|delivery|full|postal|street) )*"
)
_PARTS = (
    r"address( ?(line ?)?1)?|street",
    r"address ?(line ?)?[2-9]",
    "city|town",
    "post(al)? ?code|zip( ?code)?",
)


def find_address(header: Header) -> None:
    """A column may be part of the address besides any other role."""
    columns = [
        column
        for part in _PARTS
        for column, title in enumerate(header.titles)
        if re.fullmatch(f"{_OF_THE_SITE}({part})", plain_title(title)) and column not in header.ignored
    ]
    for number, column in enumerate(columns, 1):
        header.claim(f"address {number}", column)


def add_addresses(sites: Sequence[Record], table: Table) -> None:
    parts = [table.names(key) for key in table.cells if key.startswith("address ")]
    for site, cells in zip(sites, zip(*parts, strict=True), strict=False):
        # A full address may stand beside its own town or postcode.
        if own := [cell for n, cell in enumerate(cells) if cell and not _repeats(cell, cells[:n])]:
            site.set("address", ", ".join(own), site.place)


def _repeats(cell: str, earlier: Sequence[str]) -> bool:
    return any(f", {cell}," in f", {each}," or each.endswith(f" {cell}") for each in earlier)
