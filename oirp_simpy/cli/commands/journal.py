"""`oirp journal`: what the journal holds, and taking an entry back."""

from __future__ import annotations

import argparse
import sys
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oirp_simpy.cli import options

if TYPE_CHECKING:
    from oirp_simpy.dispatch.journal.entries import Entry

# Details that have a column of their own, and those that only the journal needs.
_AMOUNTS, _INTERNAL = ("stock", "quantity"), ("digest", "after", "number", "site", "repeat")
_ROWS_AT_ONCE = 1000


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "journal",
        help="list the facts and plans in a dispatch journal, or retract one",
        description="Print the entries of a journal that `oirp plan --journal` keeps, as CSV.",
        epilog="example: oirp journal firm.db --retract 412",
    )
    parser.add_argument("journal", type=Path, metavar="FIRM.db", help="the journal's file")
    parser.add_argument(
        "--retract",
        type=options.whole_number(1),
        metavar="ID",
        help="take this entry back: it stays in the journal, but counts in no later plan",
    )
    parser.set_defaults(handler=_journal)


def _journal(arguments: argparse.Namespace) -> None:
    from oirp_simpy.dispatch.desk import entries_in, retract
    from oirp_simpy.files.saving import csv_text

    if arguments.retract:
        (entry,) = retract(arguments.journal, arguments.retract)
        print(f"retracted entry {entry.id}, the {entry.kind} of {entry.name}", file=sys.stderr)
    rows = (_row(*each) for each in entries_in(arguments.journal))
    header: list[Any] = [("id", "kind", "name", "time", "quantity", "details", "retracted_by")]
    while lines := header + list(islice(rows, _ROWS_AT_ONCE)):
        print(csv_text(lines), end="")
        header = []


def _row(entry: Entry, retracted_by: int | None) -> tuple[object, ...]:
    said: dict[str, Any] = {"entry": entry.subject} if entry.kind == "retraction" else dict(entry.details)
    if entry.kind == "truck" and "load" in said:
        said["quantity"] = sum(quantity for *_, quantity in said.pop("load"))
    amount = next((said[key] for key in _AMOUNTS if key in said), None)
    details = [
        key if value is True else f"{key}={value}"
        for key, value in said.items()
        if key not in _AMOUNTS + _INTERNAL
    ]
    return (
        entry.id,
        entry.kind,
        entry.name,
        entry.moment.isoformat(" ", "seconds"),
        amount,
        "; ".join(details),
        retracted_by,
    )
