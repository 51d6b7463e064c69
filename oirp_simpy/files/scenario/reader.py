"""Reading a scenario file: the order in which its parts are read, and its top keys."""

import os
import re
from functools import partial
from pathlib import Path

from oirp_simpy.files.clock import Clock, read_clock
from oirp_simpy.files.faults import located
from oirp_simpy.files.product_names import ProductNames, read_product_names
from oirp_simpy.files.records import Record, record_in
from oirp_simpy.files.scenario.compartments import settle_carried
from oirp_simpy.files.scenario.fleet_section import fleet_from, read_fleet_records
from oirp_simpy.files.scenario.forecast_table import (
    give_usual_rates,
    read_forecast_rows,
    read_written_forecast,
)
from oirp_simpy.files.scenario.places import Places, read_places
from oirp_simpy.files.scenario.retailers import retailer_from
from oirp_simpy.files.scenario.sales_section import apply_sales, read_sales, split_by_sales
from oirp_simpy.files.scenario.sites import SITE_KEYS, Site, read_sites
from oirp_simpy.files.scenario.strategy_settings import read_policies, read_settings
from oirp_simpy.files.scenario.travel_section import read_roads
from oirp_simpy.files.scenario.true_demand import read_rate_changes, read_written_replay
from oirp_simpy.files.section import Section, read_toml
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.tanks import have_products, index_of, require_products, settle_tanks
from oirp_simpy.files.units import check_scale, convert_amounts, unit_column
from oirp_simpy.model import limits
from oirp_simpy.model.demand import Forecast, Replay
from oirp_simpy.model.fleet import trucks_of
from oirp_simpy.model.messages import gathering_warnings, warn
from oirp_simpy.model.problem import OBJECTIVES, Problem, Scenario
from oirp_simpy.tables.text import clean_name

FORMAT = 1
GUESS = "# GUESS"
_KEYS = (
    *("format", "name", "weeks", "stream", "policies", "objective", "skip", "retailers", "join", "sales"),
    *("forecast", "time", "fleet", "trucks", "drivers", "garages", "depot", "defaults", "travel"),
    *("rate_changes", "strategies", "replay", "products"),
)
_DEFAULT_KEYS = (*SITE_KEYS, "product")


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a TOML scenario and the tables that it names.

    A fault raises `InputError`. What was left out or guessed is reported through `warnings`.
    """
    root = _open(Path(path))
    clock, policies = read_clock(root), read_policies(root)
    defaults = record_in(root.section("defaults", _DEFAULT_KEYS), "", _DEFAULT_KEYS)
    products = read_product_names(root)
    trucks = read_fleet_records(root, clock)
    with_demand = partial(_with_demand, root, defaults, clock, products)
    places = read_places(root, _tanks(root, clock, defaults, products), trucks.each_kind, clock, with_demand)
    sites = places.retailers
    require_products(sites)
    settle_carried(trucks.each_kind, sites, products)
    replay, forecast = _complete(root, places, defaults, trucks.each_kind, clock, products)

    fleet = fleet_from(trucks)
    network, garages = read_roads(root, trucks, places)
    truck_index = SiteIndex([truck.name for truck in trucks_of(fleet)])
    retailers = tuple(retailer_from(site, clock, truck_index) for site in sites)
    with located(root.place()):
        problem = Problem(
            *(
                retailers,
                network,
                fleet,
                clock.hours_per_day,
                clock.days_per_week,
                read_settings(root, sites),
            ),
            calendar=clock.calendar,
            depot_open=places.depot.values.get("open"),
            garages=garages,
            forecast=forecast,
            objective=root.choice("objective", OBJECTIVES) or "cost",
        )

    changes = read_rate_changes(root, index_of(sites), problem)
    if replay and changes:
        raise root.fault("rate_changes", "replayed sales have no rate to change; remove these or the replay")
    weeks = max(int(replay.period / problem.hours_per_week + 1e-9), 1) if replay else 30
    return Scenario(
        clean_name(root.text("name", "")) or clean_name(os.fsencode(root.path.stem).decode(errors="replace")),
        problem,
        changes,
        replay,
        root.whole("weeks", min(weeks, limits.WEEKS), most=limits.WEEKS),
        root.whole("stream", 0, most=10**15, positive=False),
        policies,
        site_ids=_if_any([site.id for site in sites]),
        where=root.conditions("join", "sales"),
        merged_products=products.merged,
        addresses=_if_any([site.values.get("address", "") for site in sites]),
    )


def _if_any(labels: list[str]) -> tuple[str, ...]:
    return tuple(labels) if any(labels) else ()


def _open(path: Path) -> Section:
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
    root: Section, places: Places, defaults: Site, trucks: list[Record], clock: Clock, products: ProductNames
) -> tuple[Replay | None, Forecast | None]:
    """Bring all amounts to one unit, and give each retailer its demand and the defaults."""
    sites = places.retailers
    index = index_of([*sites, *places.others], products)
    sales = read_sales(root, index, len(sites), clock)
    rows = read_forecast_rows(root, index, len(sites), clock)
    unit = unit_column([sales.quantity if sales else None, rows.column if rows else None], sites)
    convert_amounts([*sites, *trucks], unit)
    replay = (sales and apply_sales(sales, sites, defaults, clock)) or read_written_replay(root, len(sites))
    for site in sites:
        site.fill_from(defaults)
    if forecast := rows.forecast(sites, unit) if rows else read_written_forecast(root, len(sites)):
        give_usual_rates(forecast, sites, root.place("[forecast]"))
    if sales or rows:
        check_scale(
            sites, [s.values.get("arrivals_per_day", 0) * s.values.get("mean_size", 1) for s in sites]
        )
    return replay, forecast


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
