"""Reading a scenario file: the order in which its parts are read, and its top keys."""

import os
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from oirp_simpy.files.clock import Clock, read_clock
from oirp_simpy.files.daily.sections import DAILY_SECTIONS, read_daily_tables
from oirp_simpy.files.faults import located
from oirp_simpy.files.outages import as_spelt_in, outages_in
from oirp_simpy.files.product_names import ProductNames, read_product_names
from oirp_simpy.files.records import Column, Record, record_in
from oirp_simpy.files.scenario.compartments import settle_carried
from oirp_simpy.files.scenario.depots import depots_from
from oirp_simpy.files.scenario.fleet_section import (
    FleetRecords,
    fleet_from,
    read_fleet_records,
    truck_names,
    warn_of_driverless,
)
from oirp_simpy.files.scenario.forecast_hours import give_usual_rates, read_written_forecast
from oirp_simpy.files.scenario.forecast_table import read_forecast_rows
from oirp_simpy.files.scenario.outline import outline
from oirp_simpy.files.scenario.places import Places, read_places
from oirp_simpy.files.scenario.retailers import retailer_from
from oirp_simpy.files.scenario.sales_section import apply_sales, read_sales, split_by_sales
from oirp_simpy.files.scenario.sites import SITE_KEYS, Site, read_joins_alone, read_sites
from oirp_simpy.files.scenario.strategy_settings import read_policies, read_settings
from oirp_simpy.files.scenario.travel_section import read_roads
from oirp_simpy.files.scenario.true_demand import read_rate_changes, read_written_replay
from oirp_simpy.files.section import Section, read_toml
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.tanks import have_products, index_of, require_products, settle_tanks
from oirp_simpy.files.units import check_scale, convert_amounts, scenario_unit, unit_column, unit_name
from oirp_simpy.model import limits
from oirp_simpy.model.demand import Forecast, Replay
from oirp_simpy.model.errors import InputError, any_faults, faults_together, refuse, unless_refused
from oirp_simpy.model.messages import gathering_warnings, warn
from oirp_simpy.model.problem import OBJECTIVES, Problem, Scenario
from oirp_simpy.tables.text import clean_name

FORMAT = 1
GUESS = "# GUESS"
_KEYS = (
    *("format", "name", "weeks", "stream", "policies", "objective", "skip", "retailers", "join", "sales"),
    *("forecast", "time", "fleet", "trucks", "drivers", "garages", "depot", "defaults", "travel"),
    *(
        "rate_changes",
        "strategies",
        "replay",
        "products",
        "unit",
        "depots",
        "outages",
        "weather",
        *DAILY_SECTIONS,
    ),
)
_DEFAULT_KEYS = (*SITE_KEYS, "product")


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a TOML scenario and the tables that it names.

    Faults raise one `InputError`, which lists them. What was left out or guessed comes through `warnings`.
    """
    with faults_together():
        return scenario_in(open_scenario(Path(path)))


def scenario_in(root: Section) -> Scenario:
    """After any gathered fault, this is only an outline against which the daily tables can be checked."""
    clock, policies = read_clock(root), unless_refused(read_policies, root) or ()
    defaults = record_in(root.section("defaults", _DEFAULT_KEYS), "", _DEFAULT_KEYS)
    products, daily = read_product_names(root), read_daily_tables(root)
    trucks = read_fleet_records(root, clock)
    places = _places(root, clock, defaults, products, trucks)
    sites = places.retailers
    if not any(site.faulty for site in sites):
        require_products(sites)
    settle_carried(trucks.each_kind, sites, products)
    replay, forecast, unit = _complete(root, places, defaults, trucks.each_kind, clock, products, daily.unit)

    fleet = unless_refused(fleet_from, trucks) if trucks.whole else None
    roads = unless_refused(read_roads, root, trucks, places)
    truck_index = SiteIndex(truck_names(trucks)) if trucks.whole else None
    retailers = [site.checked(retailer_from, clock, truck_index) for site in sites]
    settings = unless_refused(read_settings, root, sites) or {}
    held = [site.values["product"] for site in sites if "product" in site.values]
    depots = unless_refused(depots_from, places.depots, held, products) or ()
    outages = unless_refused(outages_in, root, clock.calendar)
    sizes = {
        site.name: site.values["capacity"]
        for site in sites
        if {"capacity", "safe_fill"} <= site.values.keys()
    }
    described = partial(
        Scenario,
        clean_name(root.text("name", "")) or clean_name(os.fsencode(root.path.stem).decode(errors="replace")),
        site_ids=_if_any([site.id for site in sites]),
        where=root.conditions("join", "sales"),
        merged_products=products.merged,
        addresses=_if_any([site.values.get("address", "") for site in sites]),
        daily_tables=replace(daily, unit=unit_name(unit), tank_sizes=sizes),
    )
    if any_faults() or fleet is None or roads is None:
        return described(outline(places, trucks, clock))
    with located(root.place()):
        problem = Problem(
            tuple(filter(None, retailers)),
            roads[0],
            fleet,
            clock.hours_per_day,
            clock.days_per_week,
            settings,
            calendar=clock.calendar,
            depot_open=places.depot.values.get("open"),
            garages=roads[1],
            forecast=forecast,
            objective=root.choice("objective", OBJECTIVES) or "cost",
            depots=depots,
        )
    warn_of_driverless(fleet, root.path)
    if outages:
        with located(root.place("outages")):
            problem = replace(problem, outages=as_spelt_in(described(problem), outages))

    changes = unless_refused(read_rate_changes, root, index_of(sites), problem) or ()
    if replay and changes:
        raise root.fault("rate_changes", "replayed sales have no rate to change; remove these or the replay")
    weeks = max(int(replay.period / problem.hours_per_week + 1e-9), 1) if replay else 30
    weeks = root.whole("weeks", min(weeks, limits.WEEKS), most=limits.WEEKS)
    return described(
        problem, changes, replay, weeks, root.whole("stream", 0, most=10**15, positive=False), policies
    )


def _places(
    root: Section, clock: Clock, defaults: Site, products: ProductNames, fleet: FleetRecords
) -> Places:
    try:
        sites = _tanks(root, clock, defaults, products)
    except InputError as fault:
        # The other tables can still show faults of their own.
        refuse(fault)
        with gathering_warnings():
            read_joins_alone(root, clock)
        read_sales(root, None, limits.SITES, clock)
        raise
    return read_places(
        root, sites, fleet.each_kind, clock, partial(_with_demand, root, defaults, clock, products)
    )


def _if_any(labels: list[str]) -> tuple[str, ...]:
    return tuple(labels) if any(labels) else ()


def open_scenario(path: Path) -> Section:
    root, text = read_toml(path)
    if (version := root.whole("format", FORMAT, most=10**6)) > FORMAT:
        raise root.fault("format", f"{version} is newer than format {FORMAT}, read here; upgrade oirp_simpy")
    root.allow(_KEYS)
    if guesses := re.findall(rf"(?m)^(\w+) *=.*{GUESS}", text):
        warn(f"{path}: still guessed: {', '.join(guesses)}; put in your own figures and remove `{GUESS}`")
    return root


def _tanks(root: Section, clock: Clock, defaults: Site, products: ProductNames) -> list[Site]:
    """The sites, or where they have products their tanks."""
    sites = read_sites(root, clock, products)
    if not have_products(sites):
        split_by_sales(root, sites, products)
    for site in sites:
        site.fill_from(defaults, ["product"])
    settle_tanks(sites, products)
    if products.merged and not have_products(sites):
        warn(f"{root.place('[products]')}: not used, since no retailer has a product; set columns.product")
    return sites


def _complete(
    root: Section,
    places: Places,
    defaults: Site,
    trucks: list[Record],
    clock: Clock,
    products: ProductNames,
    named_unit: str | None,
) -> tuple[Replay | None, Forecast | None, Column | None]:
    """Bring all amounts to the unit that is returned, and give each retailer its demand and the defaults."""
    sites, unit = places.retailers, scenario_unit(named_unit)
    index = index_of([*sites, *places.others], products)
    sales = unless_refused(read_sales, root, index, len(sites), clock, unit)
    rows = unless_refused(read_forecast_rows, root, index, len(sites), clock)
    unit = unit_column([unit, sales.quantity if sales else None, rows.column if rows else None], sites)
    convert_amounts([*sites, *trucks], unit)
    replay = sales and unless_refused(apply_sales, sales, sites, defaults, clock)
    replay = replay or read_written_replay(root, len(sites))
    for site in sites:
        site.fill_from(defaults)
    if forecast := rows.forecast(sites, unit) if rows else read_written_forecast(root, len(sites)):
        give_usual_rates(forecast, sites, root.place("[forecast]"))
    for site in sites if any_faults() and ("sales" in root or "forecast" in root) else ():
        # Its demand may be in a table that could not be read.
        site.values.setdefault("arrivals_per_day", 0.0)
    if sales or rows:
        check_scale(
            sites, [s.values.get("arrivals_per_day", 0) * s.values.get("mean_size", 1) for s in sites]
        )
    return replay, forecast, unit


def _with_demand(
    root: Section, defaults: Site, clock: Clock, products: ProductNames, sites: list[Site]
) -> set[str]:
    index = index_of(sites, products)
    usual = defaults.values.get("arrivals_per_day")
    names = {site.name for site in sites if site.values.get("arrivals_per_day", usual)}
    with gathering_warnings():
        if sales := read_sales(root, index, len(sites), clock):
            names |= sales.selling()
        if rows := read_forecast_rows(root, index, len(sites), clock):
            names |= {sites[site].name for site in set(rows.site[rows.quantity > 0].tolist())}
    return names
