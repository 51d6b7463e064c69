"""A table that is dropped on the board: which of the day's it is, and how it is read."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from markupsafe import Markup

from oirp_simpy.board.state import Board
from oirp_simpy.dispatch import desk
from oirp_simpy.dispatch.request import Request, request_so_far
from oirp_simpy.model.errors import InputError, gathering_faults
from oirp_simpy.model.messages import gathering_warnings, quoted, warn
from oirp_simpy.report.table_columns import TITLES, columns_read
from oirp_simpy.report.templates import render
from oirp_simpy.tables.reading import recording_tables
from oirp_simpy.tables.table import Table

MOST_BYTES = 10_000_000
#: By the flag of `oirp plan`. Of those that fit a table equally well, the first is chosen.
KINDS = {
    "stock": "Gauge readings",
    "deliveries": "Deliveries made",
    "orders": "Orders",
    "outages": "Outages",
    "fleet": "Trucks",
}
# A site, an amount and a time could be any of these, so such words in a title or the file's name count too.
_HINTS = {
    "stock": "stock|gauge|reading|level|ullage",
    "deliveries": "deliver",
    "orders": r"order|\b(by|due|deadline)\b",
}
TOO_LARGE = f"the file is past the limit of {MOST_BYTES // 10**6} MB; give fewer rows"


@dataclass(frozen=True)
class Upload:
    """A file that was read as this `kind` of table. Only without `errors` does it make a `request`."""

    name: str
    kind: str
    request: Request | None
    table: Table | None
    errors: list[str]
    warnings: list[str]

    @property
    def fit(self) -> tuple[int, bool]:
        """The columns that were known by their titles, with any hint, and whether it could be read."""
        if self.table is None:
            return 0, False
        words, hint = " ".join([self.name, *self.table.titles.values()]), _HINTS.get(self.kind)
        hinted = bool(hint and re.search(hint, words, re.IGNORECASE))
        return len(self.table.columns.keys() - set(self.table.loose)) + hinted, not self.errors


def read_upload(board: Board, name: str, content: bytes, kind: str | None) -> Upload:
    """Unless its `kind` is given, as the one that fits it best."""
    if len(content) > MOST_BYTES:
        raise InputError(TOO_LARGE)
    with tempfile.TemporaryDirectory() as folder:
        # Only the ending matters to a reader, and a browser may send any name.
        path = Path(folder, "table" + "".join(re.findall(r"\.[A-Za-z0-9]{1,8}", name)[-2:]))
        path.write_bytes(content)
        uploads = [_read(board, path, name, each) for each in ([kind] if kind else KINDS)]
    return max(uploads, key=lambda upload: upload.fit)


def _read(board: Board, path: Path, name: str, kind: str) -> Upload:
    request, facts = None, dict[str, Any]({kind: path})
    with recording_tables() as tables, gathering_warnings() as warnings, gathering_faults() as errors:
        request = request_so_far(board.scenario, board.given(**facts))
        for order in (order for order in request.orders or () if order.why):
            warn(f"the order for {quoted(order.name)} cannot be met: {order.why}")
    table = next(reversed(tables.values()), None)
    faults, doubts = ([text.replace(str(path), name) for text in own] for own in (errors, warnings))
    return Upload(name, kind, None if errors else request, table, faults, doubts)


def preview(upload: Upload) -> Markup:
    return render(
        "board/templates/upload.html",
        upload=upload,
        kinds=KINDS,
        titles=TITLES,
        columns=columns_read(upload.table) if upload.table else [],
        counts=desk.count_facts(upload.request) if upload.request else None,
    )
