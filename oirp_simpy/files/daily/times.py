"""The times in a dispatcher's tables, which are too few to show how their dates are written."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from oirp_simpy.model.arrays import Ints
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.errors import InputError, faults_together
from oirp_simpy.model.messages import quoted
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.times import Moment, read_times, unreadable, with_second_passes


def read_moments(
    table: Table, key: str, near: datetime, series: Ints | None = None, clock_key: str = "time"
) -> list[Moment]:
    """Whatever each row gives of a date and a time of day, under this key and under the `clock_key`.

    07/01 is the date that is `near`, if one is. The rows of a `series` are one gauge's readings.
    """
    times = read_times(table, key, clock_key, near=near, dates_alone=True)
    faulty = list(unreadable(table, key, times))
    for each in dict.fromkeys(each for each, _ in faulty):
        cells = table.cells[each]
        mend = "write it as 2026-01-07 05:30"
        table.refuse_cells(
            each, ((n, f"{quoted(cells[n])} is no time; {mend}") for k, n in faulty if k == each)
        )
    return list((times if series is None else with_second_passes(table, times, series)).moments())


def coming_times(
    table: Table, key: str, calendar: Calendar | None, clock_key: str | None = None
) -> Sequence[datetime | date | float | None]:
    """A time of day alone is its next passing after the calendar's start. With none, hours from now."""
    if key not in table.cells:
        return [None] * len(table.rows)
    if calendar is None:
        try:
            with faults_together():
                return table.checked(key)
        except InputError as error:
            raise InputError(
                f"{table.source.path}: the scenario has no calendar, so give `{key}` in hours from now; or "
                "give the scenario a `start` under [time]"
            ) from error
    times: list[datetime | date | None] = []
    for moment in read_moments(table, key, calendar.start, clock_key=clock_key or key):
        if isinstance(moment, time):
            today = datetime.combine(calendar.start, moment)
            moment = today + timedelta(days=calendar.hour_at(today) < 0)
        # The table has warned of an offset that no timezone converts.
        times.append(calendar.local(moment) if isinstance(moment, datetime) else moment)
    return times
