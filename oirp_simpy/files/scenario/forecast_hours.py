"""A forecast's rows, or the hours written in the scenario, as each site's demand in each hour."""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.files.records import Column
from oirp_simpy.files.scenario.sites import Site
from oirp_simpy.files.section import Section
from oirp_simpy.files.units import conversion
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.calendar import Calendar, clock_gain, hour_of_day
from oirp_simpy.model.demand import Forecast
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.hours import DAY, WEEK

_MOST_CELLS = 50_000_000


@dataclass(frozen=True)
class ForecastRows:
    """Each row's `site`, its `quantity`, and the real clock hours from its `start` to its `end`.

    They count from the midnight of hour 0 on the `calendar`. A row of more than one is for a day.
    """

    site: Ints
    start: Ints
    end: Ints
    quantity: Floats
    column: Column
    exact: bool
    calendar: Calendar

    def forecast(self, sites: list[Site], unit: Column | None) -> Forecast:
        """In that column's unit. A day is spread by the site's hourly pattern, or evenly if it is exact."""
        first, end, midnight = int(self.start.min()), int(self.end.max()), -hour_of_day(self.calendar)
        if len(sites) * (end - first) > _MOST_CELLS:
            raise InputError(
                f"{self.column.path}: {(end - first) // DAY:,} days of {len(sites):,} sites are past the "
                f"limit of {_MOST_CELLS:,} site-hours; check the dates, or forecast fewer days"
            )
        patterns = [None if self.exact else site.values.get("hourly_pattern") for site in sites]
        shares = np.array([pattern or (1.0,) * DAY for pattern in patterns]) / DAY
        middles = np.arange(first, end) + 0.5
        on_the_clock = (middles + clock_gain(self.calendar, midnight + middles)).astype(np.int64) % DAY
        hourly, lengths = np.full((len(sites), end - first), np.nan), self.end - self.start
        for length in np.unique(lengths).tolist():
            rows = lengths == length
            cells = self.site[rows, None], self.start[rows, None] - first + np.arange(length)
            parts = shares[cells[0], on_the_clock[cells[1]]] if length > 1 else np.ones((1, 1))
            if length != DAY:
                # The day on which the clocks change still sells its total.
                parts = (parts + 1e-300) / (parts + 1e-300).sum(axis=1, keepdims=True)
            hourly[cells] = np.nan_to_num(hourly[cells])
            np.add.at(hourly, cells, self.quantity[rows, None] * parts)
        return Forecast(hourly * conversion(self.column, unit), midnight + first, self.exact)


def is_written(root: Section) -> bool:
    return isinstance(values := root.values.get("forecast"), dict) and "hourly" in values


def read_written_forecast(root: Section, count: int) -> Forecast | None:
    if not is_written(root):
        return None
    section = root.section("forecast", ("hourly", "first_hour", "exact"))
    rows = section.rows("hourly", count, "each retailer")
    length = len(rows[0]) if isinstance(rows[0], list) else None
    hourly = [
        section.numbers(f"hourly, row {n}", row, length, "each hour of the first row", gaps=True)
        for n, row in enumerate(rows, 1)
    ]
    start = section.number("first_hour", 0, within=limits.WEEKS * WEEK)
    return Forecast(np.array(hourly), start, section.flag("exact"))


def give_usual_rates(forecast: Forecast, sites: list[Site], place: str) -> None:
    """A site with no other demand goes on at its forecast's mean."""
    for site, hourly in zip(sites, forecast.hourly, strict=True):
        size = site.values.get("mean_size", 1.0)
        if np.isnan(hourly).all():
            continue
        if not size and np.nansum(hourly):
            # As fitted to a log without the site. Customers who want nothing could not ask for the forecast.
            size = site.values["mean_size"] = 1.0
            site.values.pop("arrivals_per_day", None)
        if "arrivals_per_day" not in site.values:
            site.set("arrivals_per_day", DAY * float(np.nanmean(hourly)) / (size or 1.0), place)
