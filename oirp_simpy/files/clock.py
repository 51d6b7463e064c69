"""`[time]`: working hours, or a calendar."""

from dataclasses import dataclass

from oirp_simpy.files.section import Section
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.messages import warn

NEEDS_A_CALENDAR = "needs a calendar; add a line like `start = 2026-01-05T00:00:00` under [time]"
_ROUND_THE_CLOCK = {"hours_per_day": 24, "days_per_week": 7}


@dataclass(frozen=True)
class Clock:
    hours_per_day: float = 24
    days_per_week: float = 7
    calendar: Calendar | None = None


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
    zone, calendar = time.timezone(), None
    if "start" in time:
        calendar = Calendar(
            time.moment("start", zoned=bool(zone)), tuple(time.days("holidays")), timezone=zone
        )
    return Clock(working["hours_per_day"], working["days_per_week"], calendar)
