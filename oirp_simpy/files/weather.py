"""A table of temperatures, past and forecast."""

import re
from datetime import date

import numpy as np

from oirp_simpy.demand.forecast_weather import Weather
from oirp_simpy.demand.gaps import runs
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.files.logs.skipped_rows import Sieve
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import counted, quoted, warn
from oirp_simpy.tables.columns import Role, plain_title
from oirp_simpy.tables.dates import NO_DATE
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.reading import read_table
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.times import find_times, read_times

_OTHER_TEMPERATURES = frozenset(["dew", "wet", "soil", "sea", "water", "ground", "feels", "apparent"])
_OTHER_WEATHER = frozenset(["wind", "gust", "humidity", "pressure", "rain", "precipitation", "snow", "sun"])
_EXTREMES = {"min": ("min", "minimum", "low", "tmin", "tn"), "max": ("max", "maximum", "high", "tmax", "tx")}
_ROLES = {
    "date": Role(("date", "datetime", "timestamp"), ("day", "time"), anywhere=True),
    "temperature": Role(
        ("mean temperature", "average temperature", "tavg", "tmean", "temperature", "temp"),
        ("celsius", "fahrenheit"),
        anywhere=True,
        never=_OTHER_TEMPERATURES.union(*_EXTREMES.values()),
        reported=False,
    ),
}
_RANGE = {
    key: Role(words, anywhere=True, never=_OTHER_TEMPERATURES | _OTHER_WEATHER, reported=False)
    for key, words in _EXTREMES.items()
}
WEATHER_COLUMNS = (*_ROLES, *_RANGE)
# Stations write a missing value as 999.9 or -9999. No day's mean has been above 48 °C, and few places' usual
# one is above 30.
_NO_TEMPERATURE, _HOTTEST_DAY, _HOTTEST_CLIMATE, _COLDEST_CLIMATE = 98.0, 50.0, 30.0, -8.0
_LONGEST_GAP_BRIDGED, _DAYS_FOR_A_USUAL_YEAR = 3, 330


def read_weather(source: Source, log: SalesLog) -> Weather:
    """Rows of one day are averaged. Without a mean temperature, it lies half way from `min` to `max`."""

    def by_content(header: Header) -> None:
        find_times(header, {*source.columns, "time"}, "date", frozenset())
        for key in _RANGE if "temperature" in header.match.found else ():
            header.release(key)

    table = read_table(source, _ROLES | _RANGE, ["date"], by_content)
    keys = ["temperature"] if "temperature" in table.cells else list(_RANGE)
    if not set(keys) <= table.cells.keys():
        mend = source.mend("columns.temperature", "TITLE", otherwise="title it temperature")
        raise InputError(f"{source.path}: no column of temperatures; add one, or {mend}")
    sieve, day = Sieve(table), read_times(table, "date").day
    sieve.drop(day == NO_DATE, "no readable date", "date", show=True)
    celsius = np.mean([_celsius(table, key, sieve) for key in keys], axis=0)[sieve.kept]
    sieve.report()
    day = day[sieve.kept]
    if np.ptp(day) > limits.LOG_DAYS:
        raise InputError(f"{source.path}: the dates span over 100 years; correct them")
    with np.errstate(invalid="ignore"):
        means = np.bincount(day - day.min(), celsius) / np.bincount(day - day.min())
    _check_unit(table, keys[0], means)
    weather = Weather(int(day.min()), _bridged(source, int(day.min()), means))
    _check_span(source, weather, log.dates)
    return weather


def _is_fahrenheit(title: str) -> bool:
    return "℉" in title or bool(re.search(r"\b(f|deg ?f|fahr\w*)\b", plain_title(title)))


def _celsius(table: Table, key: str, sieve: Sieve) -> Floats:
    values, title = table.numbers(key), table.titles[key]
    if _is_fahrenheit(title):
        values = (values - 32) / 1.8
    elif re.search(r"\b(k|kelvin)\b", plain_title(title)):
        values = values - 273.15
    known = values[~np.isnan(values)]
    # Where most are past any temperature, it is the unit that is wrong.
    plausible = not len(known) or np.median(np.abs(known)) <= _HOTTEST_CLIMATE
    sieve.drop_blanks(key)
    unusable = np.isnan(values) | (np.abs(values) > (_NO_TEMPERATURE if plausible else 990))
    sieve.drop(unusable, "no temperature", key, show=True)
    table.understand(key, values.round(2))
    return values


def _check_unit(table: Table, key: str, means: Floats) -> None:
    where, usual = f"{table.source.path}, column {quoted(table.titles[key])}", float(np.nanmedian(means))
    if _is_fahrenheit(table.titles[key]) and usual < _COLDEST_CLIMATE:
        warn(f"{where}: as Fahrenheit, its usual day has {usual:.0f} °C; if it is Celsius, retitle it")
    elif (hottest := np.nanmax(means)) > _HOTTEST_DAY:
        raise InputError(
            f"{where}: a day's mean of {hottest:.0f} cannot be Celsius; if these are Fahrenheit or Kelvin, "
            "say so in the title, as in `temperature (F)`"
        )
    elif usual > _HOTTEST_CLIMATE and not re.search(r"\b(c|f|celsius)\b", plain_title(table.titles[key])):
        warn(
            f"{where}: is read as Celsius, though its usual day has {usual:.0f}; if these are Fahrenheit, "
            "title it `temperature (F)`, and otherwise `temperature (C)`"
        )


def _bridged(source: Source, first: int, means: Floats) -> Floats:
    """Short gaps are filled from the days on either side."""
    gaps, days = runs(np.isnan(means)), np.arange(len(means))
    if not len(gaps):
        return means
    filled = np.interp(days, days[~np.isnan(means)], means[~np.isnan(means)])
    for start, end in gaps[np.diff(gaps).ravel() > _LONGEST_GAP_BRIDGED]:
        filled[start:end] = np.nan
    start, end = (first + each for each in max(gaps.tolist(), key=lambda gap: gap[1] - gap[0]))
    warn(
        f"{source.path}: has no temperature on {counted(int(np.isnan(means).sum()), 'day')}, at longest from "
        f"{date.fromordinal(start)} to {date.fromordinal(end - 1)}; gaps of up to {_LONGEST_GAP_BRIDGED} "
        "days are bridged, and longer ones get the season's usual weather"
    )
    return filled


def _check_span(source: Source, weather: Weather, logged: Ints) -> None:
    first, last = (date.fromordinal(day) for day in weather.dates[[0, -1]].tolist())
    span = f"{source.path}: runs from {first} to {last}"
    if np.isin(logged, weather.dates).sum() < min(len(logged) / 2, _DAYS_FOR_A_USUAL_YEAR):
        warn(f"{span}, which covers little of the log; add the weather of the log's days")
    elif len(weather.dates) < _DAYS_FOR_A_USUAL_YEAR:
        warn(f"{span}, too short to show the usual weather of later days; give at least a year")
    elif logged[-1] > weather.dates[-1] + _LONGEST_GAP_BRIDGED:
        warn(f"{span}, so the last days of the log get the season's usual weather; bring it up to date")
