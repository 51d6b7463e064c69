"""A scenario's network: from coordinates and a speed, or from matrices of travel times and distances."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from oirp_simpy.files.roads.matrix import PER_HOUR, read_distances, read_times, usable_distances, usable_times
from oirp_simpy.files.roads.positions import warn_of_degrees
from oirp_simpy.files.roads.services import PlaceIndex
from oirp_simpy.files.scenario.fleet_section import FleetRecords
from oirp_simpy.files.scenario.places import Places
from oirp_simpy.files.scenario.sites import Site
from oirp_simpy.files.section import Section
from oirp_simpy.files.tanks import site_name
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError, faults_together
from oirp_simpy.model.messages import quoted, warn
from oirp_simpy.model.network import DEPOT, Garages, Network, Point, among_places
from oirp_simpy.tables.source import OTHERS, Source

_FILE_KEYS = ("file", "sheet", "encoding", "decimal", "ignore")
_TRAVEL_KEYS = (*_FILE_KEYS, "unit", "times", "distances")


def read_roads(root: Section, fleet: FleetRecords, places: Places) -> tuple[Network, Garages | None]:
    """The network of the retailers and the depot, and the garages around it."""
    facilities = [*places.listed, places.depot]
    if "travel" in root:
        whole = _given_network(root.section("travel", _TRAVEL_KEYS), fleet, places)
    else:
        geographic = is_geographic(facilities)
        if geographic and "speed" not in fleet.section:
            raise fleet.section.fault(None, "speed is missing; with lat and lon, add `speed = ...` in km/h")
        if not geographic:
            warn_of_degrees(facilities)
        whole = straight_lines(facilities, fleet.section.number("speed", 1, positive=True))
    if not places.garages:
        return whole, None
    numbers = {id(site): number for number, site in enumerate(facilities)}
    retailers, garages = ([numbers[id(site)] for site in some] for some in (places.retailers, places.garages))
    roads = among_places(whole, [*retailers, *garages[::-1], DEPOT])
    return among_places(whole, [*retailers, DEPOT]), Garages(tuple(map(site_name, places.garages)), roads)


def straight_lines(facilities: list[Site], speed: float) -> Network:
    """The depot comes last."""
    geographic = is_geographic(facilities)
    *points, home = [site.checked(_point, geographic) or (0.0, 0.0) for site in facilities]
    return (Network.globe if geographic else Network.plane)(home, points, speed)


def is_geographic(facilities: list[Site]) -> bool:
    """By the kind of coordinates that more of them have."""

    def count(*keys: str) -> int:
        return sum(key in site.values for site in facilities for key in keys)

    return count("lat", "lon") > 0 and count("lat", "lon") >= count("x", "y")


def _point(site: Site, geographic: bool) -> Point:
    first, second = ("lat", "lon") if geographic else ("x", "y")
    for key in (first, second):
        if key not in site.values:
            raise InputError(
                f"{site.place}: {quoted(site.name)} has no {key}; give the depot and every site x and y, or "
                "lat and lon, or give travel times under [travel]"
            )
    return site.values[first], site.values[second]


def _given_network(travel: Section, fleet: FleetRecords, places: Places) -> Network:
    facilities = [*places.listed, places.depot]
    distances = _by_location(partial(_distances, travel), facilities) if "distances" in travel else None
    if distances is not None and not ("file" in travel or "times" in travel):
        if "speed" not in fleet.section:
            raise travel.fault(None, "has distances alone; add `file` or `times`, or `speed` under [fleet]")
        if "unit" in travel:
            raise travel.fault("unit", "is that of the times, and there are none; remove it")
        hours = distances / fleet.section.number("speed", positive=True)
    else:
        if "speed" in fleet.section:
            warn(f"{fleet.section.place('speed')}: not used, since [travel] gives the times; remove it")
        hours = _by_location(partial(_travel_hours, travel), facilities)

    geographic = is_geographic(facilities)
    keys = ("lon", "lat") if geographic else ("x", "y")
    points = np.array([[site.values.get(key, np.nan) for key in keys] for site in facilities])
    placed = ~np.isnan(points).any(axis=1)
    priced = [truck for truck in fleet.each_kind if truck.values.get("cost_per_distance")]
    if priced and distances is None:
        if not placed.all():
            raise priced[0].fault("cost_per_distance", "needs coordinates, or `distances` under [travel]")
        distances = straight_lines(facilities, 1.0).hours
    if not all(key in site.values for site in (*places.retailers, places.depot) for key in keys):
        return Network(hours, distances=distances)
    # Here points serve only the map, where a garage without its own is drawn at the nearest place.
    for garage in np.flatnonzero(~placed):
        points[garage] = points[placed][hours[garage, placed].argmin()]
    return Network(hours, points, None, geographic, distances)


def _by_location(read: Callable[[PlaceIndex], Floats], facilities: list[Site]) -> Floats:
    """Between all the facilities, from a matrix with a row for each location or else for each tank."""
    by_tank = _index([site.name for site in facilities], facilities)
    if not any("location" in site.values for site in facilities):
        return read(by_tank)
    keys = [site.values.get("location", number) for number, site in enumerate(facilities)]
    places: dict[str | int, Site] = {}
    for key, site in zip(keys, facilities, strict=True):
        places.setdefault(key, site)
    try:
        with faults_together():
            matrix = read(_index([site_name(site) for site in places.values()], list(places.values())))
    except InputError as fault:
        try:
            with faults_together():
                return read(by_tank)
        except InputError as other:
            if str(other) == str(fault):
                raise
            raise InputError(f"{fault}\n  or, if it has a row for each tank: {other}") from None
    numbers = {key: number for number, key in enumerate(places)}
    rows = [numbers[key] for key in keys]
    return matrix[np.ix_(rows, rows)]


def _index(names: list[str], sites: list[Site]) -> PlaceIndex:
    degrees = np.array([[site.values.get(key, np.nan) for key in ("lat", "lon")] for site in sites])
    return PlaceIndex(names, [site.id for site in sites], degrees)


def _source(travel: Section, section: Section) -> Source:
    """In one file of both times and distances, each reader passes over the other's column."""
    source, distances = section.source([]), travel.values.get("distances")
    other = distances.get("file") if isinstance(distances, dict) else distances
    return replace(source, ignore=[OTHERS]) if other == travel.values.get("file") else source


def _travel_hours(travel: Section, index: PlaceIndex) -> Floats:
    unit = travel.choice("unit", list(PER_HOUR))
    if ("file" in travel) == ("times" in travel):
        raise travel.fault(None, "give either `file` or `times`")
    if "file" in travel:
        return read_times(_source(travel, travel), index, unit)
    times = _written_matrix(travel, "times", len(index.names))
    return usable_times(times, index.names, travel.place("times"), unit)


def _distances(travel: Section, index: PlaceIndex) -> Floats:
    if not isinstance(travel.values["distances"], list):
        return read_distances(_source(travel, travel.section("distances", _FILE_KEYS)), index)
    distances = _written_matrix(travel, "distances", len(index.names))
    return usable_distances(distances, index.names, travel.place("distances"))


def _written_matrix(travel: Section, key: str, count: int) -> Floats:
    each = "the depot, then for each retailer and any other depot or garage"
    rows = enumerate(travel.rows(key, count, each), 1)
    matrix = np.array([travel.numbers(f"{key}, row {n}", row, count, each) for n, row in rows])
    for n in np.flatnonzero(matrix.diagonal()) + 1:
        raise travel.fault(f"{key}, row {n}, number {n}", "is from a place to itself; make it 0")
    # The file has the depot first, as the field does, and the model has it last.
    return np.roll(matrix, (-1, -1), axis=(0, 1))
