"""`[sales]`: demand fitted to a log, and the log's own sales to replay."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from oirp_simpy.demand.fitting import fit_log, replay_log
from oirp_simpy.demand.forecast_scenario import forecast_demands, replay_on_calendar
from oirp_simpy.demand.forecasting import Almanac
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.files.clock import NEEDS_A_CALENDAR, Clock
from oirp_simpy.files.faults import located
from oirp_simpy.files.logs.columns import LOG_ROLES
from oirp_simpy.files.logs.reader import read_log
from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.records import Column
from oirp_simpy.files.scenario.sites import Site
from oirp_simpy.files.section import SOURCE_KEYS, Section
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.files.tanks import split_by_product
from oirp_simpy.files.weather import WEATHER_COLUMNS, read_weather
from oirp_simpy.model.demand import PATTERNS, Demand, Replay
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.messages import gathering_warnings, listed, quoted, warn
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.units import unit_named

_KEYS = (*SOURCE_KEYS, "dates", "kind", "replay", "fit_until")
_DEMAND_KEYS = ("arrivals_per_day", "mean_size", "size_sd")


@dataclass(frozen=True)
class Sales:
    """`quantity` is the log's column, if it names a unit of goods."""

    section: Section
    log: SalesLog
    quantity: Column | None
    fit_until: date | None
    almanac: Almanac

    def selling(self) -> set[str]:
        return {self.log.names[site] for site in np.unique(self.log.site[self.log.quantity > 0])}


def split_by_sales(root: Section, sites: list[Site], products: ProductNames) -> None:
    """With no table of tanks, a log whose column of products is named shows which each site has."""
    if "sales" in root and (source := root.section("sales", _KEYS).source(list(LOG_ROLES))).columns.get(
        "product"
    ):
        split_by_log(sites, source, products)


def split_by_log(sites: list[Site], source: Source, products: ProductNames) -> None:
    with gathering_warnings():
        sold = read_log(source, None, products=products).tanks
    place = str(source.path)
    rows = [Site(site, place, values={"product": each}, places={"product": place}) for site, each in sold]
    split_by_product(sites, rows, products)


def read_sales(
    root: Section, index: TankIndex | None, retailers: int, clock: Clock, unit: Column | None = None
) -> Sales | None:
    """The first in the `index` are the retailers. The rows of the others are no fault, and are left out."""
    if "weather" in root and not ("sales" in root and clock.calendar):
        raise root.fault(
            "weather", NEEDS_A_CALENDAR if "sales" in root else "needs a log under [sales]; add one"
        )
    if "sales" not in root:
        return None
    section = root.section("sales", _KEYS)
    if clock.days_per_week not in range(1, 8):
        raise root.fault("[time], days_per_week", "a sales log needs a whole number from 1 to 7; give one")
    if section.flag("replay") and "replay" in root:
        raise section.fault("replay", "the file also has [replay]; remove one")
    fit_until = section.moment("fit_until").date() if "fit_until" in section else None
    if fit_until and clock.calendar is None:
        raise section.fault("fit_until", f"{NEEDS_A_CALENDAR}, with the day after {fit_until}")
    source = section.source(list(LOG_ROLES))
    days_per_week = None if clock.calendar else int(clock.days_per_week)
    log = read_log(source, days_per_week, index, unit=unit).of_first(retailers)
    weather = None
    if "weather" in root:
        weather = read_weather(root.section("weather", (*SOURCE_KEYS, "dates")).source(WEATHER_COLUMNS), log)
    almanac = Almanac(weather, clock.holidays_since(log.first))
    return Sales(section, log, quantity_column(source, log), fit_until, almanac)


def quantity_column(source: Source, log: SalesLog) -> Column | None:
    return (
        Column(source.path, log.titles.get("quantity", ""), True, unit_named(log.unit)) if log.unit else None
    )


def apply_sales(sales: Sales, sites: list[Site], defaults: Site, clock: Clock) -> Replay | None:
    """Give fitted demand to the sites that have none of their own."""
    replay = sales.section.flag("replay")
    if clock.calendar is None:
        fits = fit_log(sales.log)
        _give(sales, sites, defaults, [{key: getattr(fit, key) for key in _DEMAND_KEYS} for fit in fits])
        return replay_log(sales.log, fits, clock.hours_per_day) if replay else None
    with located(sales.section.place()):
        demands = forecast_demands(sales.log, sales.fit_until, sales.almanac)
        _give(sales, sites, defaults, list(map(_values_of, demands)))
        if not replay:
            return None
        patterns = [(defaults.values | site.values).get("hourly_pattern") for site in sites]
        by_hour = [replace(each, hourly_pattern=own) for each, own in zip(demands, patterns, strict=True)]
        return replay_on_calendar(sales.log, clock.calendar, sales.fit_until, by_hour)


def _values_of(demand: Demand) -> dict[str, object]:
    sizes = (demand.arrivals_per_hour * DAY, demand.mean_size, demand.size_sd)
    patterns = {key: pattern for key in (*PATTERNS, "day_factors") if (pattern := getattr(demand, key))}
    return dict(zip(_DEMAND_KEYS, sizes, strict=True)) | patterns


def _give(sales: Sales, sites: list[Site], defaults: Site, fitted: list[dict[str, object]]) -> None:
    place, selling, unsold = sales.section.place(), sales.selling(), []
    for site, values in zip(sites, fitted, strict=True):
        if "arrivals_per_day" in site.values or (
            not values["arrivals_per_day"] and "arrivals_per_day" in defaults.values
        ):
            continue
        for key, value in values.items():
            if key in _DEMAND_KEYS or key not in site.values:
                site.set(key, value, place)
        if site.name not in selling:
            unsold.append(quoted(site.name))
    if unsold:
        warn(f"{place}: the log has no sales at {listed(unsold)}, so their demand is zero")
