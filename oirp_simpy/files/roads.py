"""A scenario's network: from coordinates and a speed, or from a matrix of travel times."""

import numpy as np

from oirp_simpy.files.matrix import read_matrix
from oirp_simpy.files.section import Section
from oirp_simpy.files.sites import Site, index_of
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted, warn
from oirp_simpy.model.network import Network, Point

_PER_HOUR = {"hours": 1, "minutes": 60, "seconds": 3600}
_TRAVEL_KEYS = ("file", "sheet", "encoding", "decimal", "unit", "times")


def read_network(root: Section, fleet: Section, sites: list[Site], depot: Site) -> Network:
    facilities = [*sites, depot]
    geographic = _is_geographic(facilities)
    if "travel" in root:
        if "speed" in fleet:
            warn(f"{fleet.place('speed')}: not used, since [travel] gives the times; remove it")
        hours = _travel_hours(root.section("travel", _TRAVEL_KEYS), facilities)
        keys = {"lon", "lat"} if geographic else {"x", "y"}
        if not all(keys <= site.values.keys() for site in facilities):
            return Network.matrix(hours)
        points = np.array([_point(site, geographic) for site in facilities])
        return Network(hours, points[:, ::-1] if geographic else points, None, geographic)
    *places, home = [_point(site, geographic) for site in facilities]
    if geographic:
        if "speed" not in fleet:
            raise fleet.fault(None, "speed is missing; with lat and lon, add `speed = ...` in km/h")
        return Network.globe(home, places, fleet.number("speed", positive=True))
    return Network.plane(home, places, fleet.number("speed", 1, positive=True))


def _is_geographic(facilities: list[Site]) -> bool:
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


def _travel_hours(travel: Section, facilities: list[Site]) -> Floats:
    per_hour = _PER_HOUR[travel.choice("unit", list(_PER_HOUR)) or "hours"]
    if ("file" in travel) == ("times" in travel):
        raise travel.fault(None, "give either `file` or `times`")
    if "file" in travel:
        return read_matrix(travel.source([]), index_of(facilities)) / per_hour
    each = "the depot and then for each retailer"
    rows = enumerate(travel.rows("times", len(facilities), each), 1)
    times = np.array([travel.numbers(f"times, row {n}", row, len(facilities), each) for n, row in rows])
    for n in np.flatnonzero(times.diagonal()) + 1:
        raise travel.fault(f"times, row {n}, number {n}", "is from a place to itself; make it 0")
    # The file has the depot first, as the field does, and the model has it last.
    return np.roll(times, (-1, -1), axis=(0, 1)) / per_hour
