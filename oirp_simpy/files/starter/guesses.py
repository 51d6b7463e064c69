"""What `oirp init` guesses where no table tells: the depot, the trucks and the costs, at the data's scale."""

import math
from dataclasses import dataclass

import numpy as np

from oirp_simpy.files.scenario.reader import GUESS
from oirp_simpy.files.scenario.retailers import allowed_names
from oirp_simpy.files.scenario.sites import Site
from oirp_simpy.files.scenario.writer import toml_value
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.tanks import site_name
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.hours import DAY, Hours
from oirp_simpy.model.network import DEPOT, Network
from oirp_simpy.tables.text import name_key

ARRIVALS_PER_DAY = 10
_COST_PER_HOUR, _KM_PER_HOUR = 100, 50
_SHIFTS, _DRIVING_HOURS, _HANDLING_HOURS = "Mo-Sa 07:00-17:00", 9, 0.5
_BUSY_SHARE = 0.6
_COMPARTMENTS = 5
_USUAL_CYCLE, _CYCLE_WITHOUT_GAUGES, _MOST_DROPS = 5.0, 21.0, 12
_OWNING = "# cost_per_week = 0        # of owning one truck"
_NOISE = "# travel_cv = 0            # a leg's standard deviation over its mean"
_BREAKS = """\
# break_hours = 0.75       # an unpaid break,
# break_after_driving = 4.5  # after at most so many hours"""
OPTIONAL_FLEET = f"""\
{_OWNING}
# unload_hours = 0         # at each stop
# reload_hours = 0         # at the depot
{_NOISE}"""
OPTIONAL_RULES = """\
# open = "Mo-Sa 06:00-20:00"   # for deliveries; a site's own hours go in a column `open`
# minimum = 0              # stock to keep
# min_delivery = 0         # a tank gets at least so much, or nothing
# hourly_pattern = [0, 0, 0, 0, 0, 1, 2, 4, 4, 3, 3, 3, 3, 3, 3, 4, 5, 5, 4, 3, 2, 1, 1, 0]  # by hour"""


@dataclass(frozen=True)
class Known:
    """What the tables give. `daily` is each site's demand, in the `unit` of goods if a title names one.

    Sales are `in_items` if the log counts whole things. One of deliveries shows the days of their `cycle`.
    """

    sites: list[Site]
    depot: Site | None
    daily: Floats
    has_log: bool
    unit: str | None
    in_items: bool = False
    cycle: float | None = None


def _guess(key: str, value: float | str, meaning: str, digits: int = 2) -> str:
    rounded = value if isinstance(value, str) else float(f"{value:.{digits}g}")
    return f"{key} = {toml_value(rounded)}".ljust(26) + f" {GUESS}: {meaning}"


def guessed_shifts() -> str:
    lines = [
        _guess("shifts", _SHIFTS, "when the drivers may work"),
        _guess("max_driving_hours", _DRIVING_HOURS, "in a shift"),
        _guess("unload_hours", _HANDLING_HOURS, "at each stop"),
        _guess("reload_hours", _HANDLING_HOURS, "at the depot"),
    ]
    return "\n".join([*lines, _BREAKS, _OWNING, _NOISE])


def _room(known: Known, capacity: float, compartments: tuple[float, ...] | int | None) -> str:
    """A truck's capacity, or with products its compartments."""
    unit = known.unit or "the unit of the sales"
    products = {site.values["product"] for site in known.sites if "product" in site.values}
    if compartments is None and products:
        compartments = min(max(_COMPARTMENTS, len(products)), limits.COMPARTMENTS)
    if not compartments:
        return _guess("capacity", capacity, f"of one truck, in {unit}")
    if isinstance(compartments, tuple):
        return f"compartments = {toml_value(compartments)}"
    sizes = toml_value([float(f"{capacity / compartments:.2g}")] * compartments)
    return f"compartments = {sizes} {GUESS}: in {unit}; or one `capacity` for all products"


def guessed_sections(known: Known, calendar: bool, compartments: tuple[float, ...] | int | None) -> list[str]:
    """`[fleet]`, `[depot]` and `[defaults]`. `compartments` are their sizes, or their number alone."""
    sites, depot = known.sites, known.depot
    # A trip serves all the tanks of a location.
    _, first_tanks, location = np.unique(
        [site_name(site) for site in sites], return_index=True, return_inverse=True
    )
    daily = np.bincount(location, known.daily)
    room = np.bincount(location, [site.values.get("capacity", math.inf) for site in sites])
    geographic = any("lat" in site.values for site in sites)
    keys = ("lat", "lon") if geographic else ("x", "y")
    for site in [*sites, *filter(None, [depot])]:
        if missing := [key for key in keys if key not in site.values]:
            raise InputError(f"{site.place}: no {missing[0]}; give every site {' and '.join(keys)}")
    places = [(site.values[keys[0]], site.values[keys[1]]) for site in (sites[n] for n in first_tanks)]
    first, second = [depot.values[key] for key in keys] if depot else np.median(places, axis=0).tolist()
    network = (Network.globe if geographic else Network.plane)((first, second), places, 1.0)
    distances = network.hours[DEPOT, :DEPOT]
    speed = _KM_PER_HOUR if geographic else float(np.median(distances)) or 1.0
    round_trips = 2 * distances / speed

    # A truck holds two deliveries of the usual site, or more where they are rare, and most of the busiest's.
    # The best cycle is about five days or the log's own, and a lost sale costs twenty cycles in stock.
    usual, cycle = float(daily.mean()) or 1.0, max(known.cycle or 0.0, _USUAL_CYCLE)
    drops = min(max(cycle / _USUAL_CYCLE, 2), _MOST_DROPS)
    capacity = cycle * max(drops * usual, 0.8 * float(daily.max()))
    if isinstance(compartments, tuple):
        capacity = sum(compartments)
    trips_per_day = daily / np.minimum(room, capacity)
    work = trips_per_day @ (round_trips + 2 * _HANDLING_HOURS * calendar)
    day = sum(end - start for start, end in Hours.parse(_SHIFTS).weekly) / 7 if calendar else DAY
    holding = 2 * _COST_PER_HOUR * max(float(np.median(round_trips)), 0.5) / (usual * cycle**2)
    holding = float(np.mean([site.values.get("holding_cost", holding) for site in sites])) or holding

    named = {name_key(name): name for site in sites for name in allowed_names(site, SiteIndex([])) or ()}
    count = _guess("trucks", max(math.ceil(work / day / _BUSY_SHARE), 1), "identical trucks", 4)
    fleet = [
        "[fleet]",
        *([] if named else [count]),
        _room(known, capacity, compartments),
        _guess("cost_per_hour", _COST_PER_HOUR, "while driving"),
        _guess("speed", speed, "km/h along straight lines" if geographic else "coordinate units an hour"),
        guessed_shifts() if calendar else OPTIONAL_FLEET,
    ]
    home = [_guess(key, value, "amid the sites", 7) for key, value in zip(keys, (first, second), strict=True)]
    wanted = {
        "holding_cost": (holding, "per unit per day"),
        "lost_sale_cost": (20 * cycle * holding, "per unit"),
    } | ({} if known.has_log else {"arrivals_per_day": (ARRIVALS_PER_DAY, "customers at each site")})
    defaults = [_guess(key, *wanted[key]) for key in wanted if any(key not in site.values for site in sites)]
    defaults += [
        "step = 1                   # the sales are whole items, and so are the deliveries"
    ] * known.in_items
    if cycle >= _CYCLE_WITHOUT_GAUGES and not any("gauge_hours" in site.values for site in sites):
        defaults += [
            "gauge_hours = inf".ljust(26) + f" {GUESS}: no gauges, as deliveries are rare; 0 if live"
        ]
    defaults += [OPTIONAL_RULES] * calendar
    return [
        "\n".join(fleet),
        *(
            f"[[trucks]]\n{_guess('name', name, 'some sites allow it; list every truck')}"
            for name in named.values()
        ),
        "\n".join(["[depot]", *([f"name = {toml_value(site_name(depot))}"] if depot else home)]),
        "\n".join(["[defaults]                 # for sites that have no value of their own", *defaults]),
    ]
