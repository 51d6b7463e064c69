"""`[time]`: working hours, or a calendar."""

import re
from dataclasses import dataclass
from datetime import date

from oirp_simpy.files.faults import located
from oirp_simpy.files.public_holidays import public_holidays
from oirp_simpy.files.section import Section
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.messages import warn

NEEDS_A_CALENDAR = "needs a calendar; add a line like `start = 2026-01-05T00:00:00` under [time]"
_ROUND_THE_CLOCK = {"hours_per_day": 24, "days_per_week": 7}
_YEARS_OF_HOLIDAYS = 10


@dataclass(frozen=True)
class Clock:
    """The calendar's holidays may be those of a `region`."""

    hours_per_day: float = 24
    days_per_week: float = 7
    calendar: Calendar | None = None
    region: str | None = None

    def holidays_since(self, first: date) -> dict[date, str]:
        """Each with its name, where it has one."""
        days = self.calendar.holidays if self.calendar else ()
        return (
            public_holidays(self.region, first.year, days[-1].year)
            if self.region and days
            else dict.fromkeys(days, "")
        )


def read_clock(root: Section) -> Clock:
    time = root.section("time", (*_ROUND_THE_CLOCK, "start", "holidays", "timezone"))
    working = {key: time.number(key, most, positive=True) for key, most in _ROUND_THE_CLOCK.items()}
    for key, most in _ROUND_THE_CLOCK.items():
        if "start" in time and working[key] != most:
            raise time.fault(
                key,
                "with `start` the clock runs round the clock; remove this, and give `shifts` under [fleet]",
            )
        if working[key] > most:
            warn(f"{time.place(key)}: {working[key]:g} is more than {most}; check it")
    if "holidays" in time and "start" not in time:
        raise time.fault("holidays", NEEDS_A_CALENDAR)
    zone, given = time.timezone(), time.values.get("holidays")
    if "start" not in time:
        return Clock(working["hours_per_day"], working["days_per_week"])
    start = time.moment("start", zoned=bool(zone))
    region = given if isinstance(given, str) and not re.match(r"\s*\d", given) else None
    if region is None:
        days = time.days("holidays")
    else:
        with located(time.place("holidays")):
            days = list(public_holidays(region, start.year - 1, start.year + _YEARS_OF_HOLIDAYS))
    return Clock(calendar=Calendar(start, tuple(days), timezone=zone), region=region)
