"""The negative rows of a log: use that is written with a minus, reversals and returns."""

from collections import defaultdict

import numpy as np

from oirp_simpy.files.logs.kinds import Rows, series_of
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.messages import counted, listed, quoted, warn
from oirp_simpy.tables.table import Table

# A wrong posting is found by the end of the next month.
_DAYS_TO_REVERSE = 62


def use_is_negative(table: Table, rows: Rows) -> bool:
    """Whether most rows are, as in a list of goods movements. Then the positive ones are receipts."""
    source = table.source
    if source.kind not in (None, "sales") or np.sign(rows.quantity).sum() >= 0:
        return False
    if not source.kind:
        mend = source.mend("kind", "sales", otherwise="remove the signs")
        warn(
            f"{source.path}: most of {quoted(table.titles['quantity'])} is negative, so those rows are taken "
            f"for the use and the others for receipts; to confirm that, {mend}"
        )
    return True


def net_of_reversals(table: Table, rows: Rows, *, returns: bool) -> Floats:
    """The quantities, with 0 for a negative row and for the earlier row of the same tank that it reverses.

    With `returns`, any other comes off that day's sales if they suffice. The rest stay negative.
    """
    quantity, series = rows.quantity.copy(), series_of(table, rows)
    negative = quantity < 0
    open_rows: dict[tuple[int, float], list[int]] = defaultdict(list)
    alike = np.flatnonzero(np.isin(np.abs(quantity), -quantity[negative]))
    for row in alike[np.lexsort((negative[alike], rows.date[alike]))].tolist():
        earlier = open_rows[series[row], abs(quantity[row])]
        if not negative[row]:
            earlier.append(row)
        elif earlier and rows.date[row] - rows.date[earlier[-1]] <= _DAYS_TO_REVERSE:
            quantity[[row, earlier.pop()]] = 0.0
    if returns:
        _take_off_returns(quantity, series * (rows.date.max() + 1) + rows.date)
    if netted := [table.rows[index] for index in rows.index_in_table[negative & (quantity == 0)]]:
        warn(
            f"{table.source.path}: took {counted(len(netted), 'row')} of the opposite sign off the rows that "
            f"they reverse (row{'s' * (len(netted) > 1)} {listed(netted)})"
        )
    return quantity


def _take_off_returns(quantity: Floats, day: Ints) -> None:
    by_day = defaultdict(list)
    for row in np.flatnonzero(np.isin(day, day[quantity < 0])).tolist():
        by_day[day[row]].append(row)
    for rows in by_day.values():
        own = quantity[rows]
        if own.sum() >= 0:
            # The day's last sales give way, so that the others keep their sizes.
            quantity[rows] = np.diff(np.minimum(np.cumsum(np.maximum(own, 0)), own.sum()), prepend=0)
