"""The commented scenario that `oirp init` writes: an example, or one built around the user's tables."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from oirp_simpy.demand.fitting import fit_log
from oirp_simpy.files.sales_log import read_log
from oirp_simpy.files.scenario_file import FORMAT, GUESS
from oirp_simpy.files.scenario_writer import toml_key, toml_value
from oirp_simpy.files.sites import Site, index_of, join_table, read_site_table
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.network import DEPOT, Network
from oirp_simpy.tables.source import Source

_COST_PER_HOUR, _KM_PER_HOUR, _ARRIVALS_PER_DAY = 100, 50, 10
_OPTIONAL_FLEET = """\
# cost_per_week = 0        # of owning one truck
# unload_hours = 0         # at each stop
# reload_hours = 0         # at the depot
# travel_cv = 0            # a leg's standard deviation over its mean"""
_ROUND_THE_CLOCK = """\
[time]                     # the clock runs only in working hours
hours_per_day = 24
days_per_week = 7"""
_ENDING = """\
# A change of demand that no strategy is told of:
# [[rate_changes]]
# day = 14
# retailer = "North"       # leave out for all
# factor = 2

# Travel times from a table, in place of straight lines at `speed`:
# [travel]
# file = "times.csv"
# unit = "minutes"
"""

EXAMPLE = f"""\
# An invented network to edit. Run it with `oirp run FILE.toml --out report`.
# Use any one unit for goods and any one currency. docs/scenario-files.md lists every key.
format = {FORMAT}
weeks = 12                 # the length of a run
# retailers = "sites.csv"  # a CSV or XLSX table with the columns of [[retailers]], in their place
# sales = "sales.csv"      # a log of site, date and quantity, from which demand is fitted

[time]                     # the clock runs only in working hours
hours_per_day = 10
days_per_week = 6

[fleet]
trucks = 1
capacity = 400
cost_per_hour = 60         # while driving
speed = 40                 # coordinate units an hour; km/h with lat and lon
{_OPTIONAL_FLEET}

[depot]
x = 0                      # or lat and lon, here and for every retailer
y = 0

[defaults]                 # any retailer key
holding_cost = 0.1         # per unit per day
lost_sale_cost = 12        # per unit
mean_size = 2              # units that a customer wants

[[retailers]]
name = "North"
x = 5
y = 32
arrivals_per_day = 20
capacity = 200             # optional
initial = 120              # optional; by default no strategy gets a head start

[[retailers]]
name = "East"
x = 38
y = 6
arrivals_per_day = 12
size_sd = 3                # optional; without it sizes are Poisson

[[retailers]]
name = "South"
x = 14
y = -27
arrivals_per_day = 16

{_ENDING}"""


def starter_around(folder: Path, sites_table: Source, joins: Sequence[Source], sales: Source | None) -> str:
    """For a file in `folder`. What no table gives is guessed at the data's scale, and marked."""
    sites, table = read_site_table(sites_table)
    blocks = [_source_block("[retailers]", folder, sites_table, table.titles)]
    blocks += [_source_block("[[join]]", folder, join, join_table(sites, join).titles) for join in joins]
    depot_row = index_of(sites).find("depot")
    depot = None if depot_row is None else sites.pop(depot_row)
    if not sites:
        raise InputError(f"{sites_table.path}: lists only the depot; add the retailers")
    daily = np.array(
        [s.values.get("arrivals_per_day", _ARRIVALS_PER_DAY) * s.values.get("mean_size", 1) for s in sites]
    )
    if sales:
        log = read_log(sales, sites=index_of(sites))
        daily = np.array([fit.daily_mean for fit in fit_log(log)])
        replay = (
            "replay = false             # true: meet the log's own sales in place of random ones like them"
        )
        blocks.append(_source_block("[sales]", folder, sales, log.titles) + f"\n{replay}")
    guesses = _guesses(sites, depot, daily, has_log=sales is not None)
    heading = (
        "# Run with `oirp run FILE.toml --out report`. docs/scenario-files.md lists every key.\n"
        "# The marked values were in no table. Replace them with your own before you trust a cost.\n"
        f"format = {FORMAT}\n"
        '# skip = ["North"]         # sites to leave out'
    )
    return "\n\n".join([heading, *guesses, _ROUND_THE_CLOCK, *blocks, _ENDING])


def _source_block(title: str, folder: Path, source: Source, titles: Mapping[str, str]) -> str:
    path, folder = source.path.resolve(), folder.resolve()
    # Relative, so that the folder can be moved, unless the two share only the root or not even a drive.
    if len(path.parts) > 2 and path.parts[:2] == folder.parts[:2] or path.parent == folder:
        path = Path(os.path.relpath(path, folder))
    values = {"file": os.fsencode(path.as_posix()).decode(errors="replace")}
    values |= {
        key: value for key in ("sheet", "encoding", "decimal", "dates") if (value := getattr(source, key))
    }
    columns = {**source.columns, **titles}
    values |= {f"columns.{key}": text for key, text in columns.items() if key != "days_per_week"}
    lines = [f"{key} = {toml_value(value)}" for key, value in values.items()]
    lines += [f"where.{toml_key(column)} = {toml_value(kept)}" for column, kept in source.where.items()]
    return "\n".join([title, *lines])


def _guess(key: str, value: float, meaning: str, digits: int = 2) -> str:
    return f"{key} = {toml_value(float(f'{value:.{digits}g}'))}".ljust(26) + f" {GUESS}: {meaning}"


def _guesses(sites: list[Site], depot: Site | None, daily: Floats, has_log: bool) -> list[str]:
    geographic = any("lat" in site.values for site in sites)
    keys = ("lat", "lon") if geographic else ("x", "y")
    for site in [*sites, *filter(None, [depot])]:
        if missing := [key for key in keys if key not in site.values]:
            raise InputError(
                f"{site.place}: no {missing[0]}; give every site x and y, or lat and lon. For travel times "
                "without coordinates, run `oirp init` alone and fill in [travel]"
            )
    places = [(site.values[keys[0]], site.values[keys[1]]) for site in sites]
    first, second = [depot.values[key] for key in keys] if depot else np.median(places, axis=0).tolist()
    network = (Network.globe if geographic else Network.plane)((first, second), places, 1.0)
    distances = network.hours[DEPOT, :DEPOT]
    speed = _KM_PER_HOUR if geographic else float(np.median(distances)) or 1.0
    round_trips = 2 * distances / speed

    # A truck holds ten days of the usual site's demand and four of the busiest's, the best cycle is about
    # five days, and a lost sale costs as much as a hundred days in stock.
    usual = float(daily.mean()) or 1.0
    capacity = max(10 * usual, 4 * float(daily.max()))
    trips_per_day = daily / [min(site.values.get("capacity", math.inf), capacity) for site in sites]
    trucks = max(math.ceil(trips_per_day @ round_trips / 24 / 0.6), 1)
    holding = 2 * _COST_PER_HOUR * max(float(np.median(round_trips)), 0.5) / (usual * 5**2)
    holding = float(np.mean([site.values.get("holding_cost", holding) for site in sites])) or holding

    fleet = [
        "[fleet]",
        _guess("trucks", trucks, "identical trucks", 4),
        _guess("capacity", capacity, "of one truck, in the unit of the sales"),
        _guess("cost_per_hour", _COST_PER_HOUR, "while driving"),
        _guess("speed", speed, "km/h along straight lines" if geographic else "coordinate units an hour"),
        _OPTIONAL_FLEET,
    ]
    home = [_guess(key, value, "amid the sites", 7) for key, value in zip(keys, (first, second), strict=True)]
    wanted = {
        "holding_cost": (holding, "per unit per day"),
        "lost_sale_cost": (100 * holding, "per unit"),
    } | ({} if has_log else {"arrivals_per_day": (_ARRIVALS_PER_DAY, "customers at each site")})
    defaults = [_guess(key, *wanted[key]) for key in wanted if any(key not in site.values for site in sites)]
    return [
        "\n".join(fleet),
        "\n".join(["[depot]", *([f"name = {toml_value(depot.name)}"] if depot else home)]),
        "\n".join(["[defaults]                 # for sites that have no value of their own", *defaults]),
    ]
