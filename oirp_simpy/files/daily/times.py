"""The times in a dispatcher's tables, which are too few to show how their dates are written."""

from datetime import datetime

from oirp_simpy.model.arrays import Ints
from oirp_simpy.model.messages import quoted
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.times import Moment, read_times, unreadable, with_second_passes


def read_moments(table: Table, key: str, near: datetime, series: Ints | None = None) -> list[Moment]:
    """Whatever each row gives of a date and a time of day, under this key and under `time`.

    07/01 is the date that is `near`, if one is. The rows of a `series` are one gauge's readings.
    """
    times = read_times(table, key, near=near, dates_alone=True)
    faulty = list(unreadable(table, key, times))
    for each in dict.fromkeys(each for each, _ in faulty):
        cells = table.cells[each]
        mend = "write it as 2026-01-07 05:30"
        table.refuse_cells(
            each, ((n, f"{quoted(cells[n])} is no time; {mend}") for k, n in faulty if k == each)
        )
    return list((times if series is None else with_second_passes(table, times, series)).moments())
