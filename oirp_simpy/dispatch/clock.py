"""The moment planned from, which becomes hour 0 of the problem."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

from oirp_simpy.model.calendar import NAME_THE_ZONE, Calendar
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted, warn
from oirp_simpy.model.problem import Problem


def starting_at(problem: Problem, at: datetime | None) -> Problem:
    """Patterns, shifts and holidays go by the calendar, so only a forecast has to be moved."""
    if at is None or problem.calendar is None or not problem.calendar.hour_at(at):
        return problem
    forecast = problem.forecast
    if forecast is not None:
        forecast = replace(forecast, start=forecast.start - problem.calendar.hour_at(at))
    return replace(problem, calendar=replace(problem.calendar, start=at), forecast=forecast)


def local_time(what: str, value: date | str, calendar: Calendar) -> datetime:
    """To the second, on the calendar's wall clock."""
    try:
        moment = datetime.fromisoformat(value.strip()) if isinstance(value, str) else value
        moment = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
    except (TypeError, ValueError):
        raise InputError(f"{what} is {quoted(value)}; give a date and time, as 2026-01-07T05:30") from None
    if not 1900 <= moment.year <= 2999:
        raise InputError(f"{what} is in the year {moment.year}; correct it")
    if moment.utcoffset() == timedelta() and calendar.timezone is None:
        warn(f"{what} is in UTC, but is taken for local time; to convert it, {NAME_THE_ZONE}")
    return calendar.local(datetime(*moment.timetuple()[:6], tzinfo=moment.tzinfo, fold=moment.fold))


def time_at(problem: Problem, hour: float) -> datetime | None:
    return problem.calendar.time_at(hour) if problem.calendar else None


def clock_text(moment: datetime) -> str:
    """To the nearest minute."""
    moment += timedelta(seconds=30)
    return f"{moment:%a} {moment.day} {moment:%b %H:%M}"


def hour_text(problem: Problem, hour: float) -> str:
    return clock_text(problem.calendar.time_at(hour)) if problem.calendar else f"hour {hour:.1f}"
