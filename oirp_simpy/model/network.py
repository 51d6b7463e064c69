"""Where the facilities are, and how long it takes to drive between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.errors import InputError, require_amount
from oirp_simpy.model.missing_roads import around_huge

# Retailers count from 0 and the depot comes last, so `hours[DEPOT, i]` and `stock[i]` share one numbering.
DEPOT = -1
Point = tuple[float, float]
Place = int | Point

_EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True, eq=False)
class Network:
    """Travel times. Build one with `plane`, `globe` or `matrix`.

    `hours[a, b]` is the drive from facility a to b. `points` has a row per facility, the depot last:
    (x, y), or (longitude, latitude) if `geographic`. Without a `speed`, points serve only to draw maps.
    `distances` are like `hours`, for trucks with a cost per distance; with a `speed` they follow from it.
    """

    hours: Floats
    points: Floats | None = None
    speed: float | None = None
    geographic: bool = False
    distances: Floats | None = None

    def __post_init__(self) -> None:
        hours = frozen(self.hours)
        if hours.ndim != 2 or hours.shape[0] != hours.shape[1] or len(hours) < 2:
            raise InputError("travel times must be a square table of the retailers and the depot")
        if not (np.isfinite(hours).all() and (hours >= 0).all()) or hours.diagonal().any():
            raise InputError("travel times must be finite, 0 or more, and 0 from a place to itself")
        object.__setattr__(self, "hours", hours)
        if self.points is not None:
            object.__setattr__(self, "points", frozen(self.points))
            if np.shape(self.points) != (len(hours), 2):
                raise InputError("give one pair of coordinates for each retailer and for the depot")
        if self.distances is not None:
            object.__setattr__(self, "distances", distances := frozen(self.distances))
            if distances.shape != hours.shape or not (np.isfinite(distances) & (distances >= 0)).all():
                raise InputError("distances must be finite, 0 or more, and as many as the travel times")

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle would make the arrays writable.
        return Network, (self.hours, self.points, self.speed, self.geographic, self.distances)

    @classmethod
    def plane(cls, depot: Point, retailers: Sequence[Point], speed: float = 1.0) -> Network:
        """Straight lines between (x, y) points, at `speed` units an hour."""
        return _from_points([*retailers, depot], speed, geographic=False)

    @classmethod
    def globe(cls, depot: Point, retailers: Sequence[Point], speed: float) -> Network:
        """Great circles between (latitude, longitude) points, at `speed` km/h."""
        return _from_points([(lon, lat) for lat, lon in [*retailers, depot]], speed, geographic=True)

    @classmethod
    def matrix(cls, hours: ArrayLike) -> Network:
        """Given travel times, the depot in the last row and column. They need not be symmetric.

        A huge time means no direct road: it becomes the way through other places, with a warning.
        """
        return cls(around_huge(cls(frozen(hours)).hours))

    @property
    def can_divert(self) -> bool:
        """Whether a truck can turn between facilities. With given travel times it cannot."""
        return self.speed is not None

    def hours_from(self, place: Place) -> Floats:
        """The drive to every facility from a facility or from a point on the road."""
        if not isinstance(place, tuple):
            return self.hours[place]
        if self.points is None or self.speed is None:
            raise InputError("with a travel-time matrix a truck can only be placed at a facility")
        return _distances(np.array(place), self.points, self.geographic) / self.speed

    def tour_hours(self, retailers: Sequence[int]) -> float:
        """The drive from the depot through these retailers and back."""
        return float(sum(self.hours[a, b] for a, b in pairwise([DEPOT, *retailers, DEPOT])))

    def along(self, start: Place, end: int, share: float) -> Point:
        """The point `share` of the way from one place to a facility."""
        if self.points is None:
            raise InputError("this network has no coordinates")
        a, b = np.array(start) if isinstance(start, tuple) else self.points[start], self.points[end]
        x, y = _slerp(a, b, share) if self.geographic else a + share * (b - a)
        return float(x), float(y)


@dataclass(frozen=True, eq=False)
class Garages:
    """Places other than the depot where trucks are kept. Build them with `Garages.at`.

    `roads` is the network with them added before the depot, so that garage g is the place -2 - g.
    """

    names: tuple[str, ...]
    roads: Network

    @classmethod
    def at(cls, network: Network, places: Mapping[str, Place]) -> Garages:
        """Each at a retailer, or at a point like those of `network.points`."""
        added = list(places.values())[::-1]
        if not any(isinstance(place, tuple) for place in added):
            return cls(tuple(places), among_places(network, [*range(len(network.hours) - 1), *added, DEPOT]))
        if network.points is None or network.speed is None or network.distances is not None:
            raise InputError("with given travel times or distances, a garage must be one of their places")
        known = network.points
        points = [*known[:DEPOT], *(p if isinstance(p, tuple) else known[p] for p in added), known[DEPOT]]
        return cls(tuple(places), _from_points(points, network.speed, network.geographic))


def is_retailer(place: Place | None) -> TypeGuard[int]:
    return place is not None and not isinstance(place, tuple) and place > DEPOT


def is_base(place: Place | None) -> TypeGuard[int]:
    """Whether it is the depot or a garage."""
    return place is not None and not isinstance(place, tuple) and place <= DEPOT


def among_places(network: Network, places: Sequence[Any]) -> Network:
    """The network of just these facilities, in this order."""
    pairs = np.ix_(places, places)
    return replace(
        network,
        hours=network.hours[pairs],
        points=None if network.points is None else network.points[list(places)],
        distances=None if network.distances is None else network.distances[pairs],
    )


def distances_of(network: Network) -> Floats | None:
    if network.distances is None and network.speed is not None:
        return network.hours * network.speed
    return network.distances


def leg_distance(network: Network, origin: Place, destination: int) -> float:
    if network.distances is None or isinstance(origin, tuple):
        return network.hours_from(origin).item(destination) * (network.speed or 0.0)
    return network.distances.item(origin, destination)


def _from_points(places: Sequence[Any], speed: float, geographic: bool) -> Network:
    require_amount("speed", speed, positive=True)
    points = frozen(places)
    hours = np.array([_distances(point, points, geographic) for point in points]) / speed
    return Network(hours, points, speed, geographic)


def _unit_vectors(points: Floats) -> Floats:
    lon, lat = np.radians(points[..., 0]), np.radians(points[..., 1])
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def _distances(point: Floats, points: Floats, geographic: bool) -> Floats:
    if not geographic:
        return np.hypot(*(points - point).T)
    chords = np.linalg.norm(_unit_vectors(points) - _unit_vectors(point), axis=-1)
    chords[(points == point).all(axis=1)] = 0.0
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1.0))


def _slerp(a: Floats, b: Floats, share: float) -> Floats:
    u, v = _unit_vectors(a), _unit_vectors(b)
    angle = 2 * np.arcsin(min(float(np.linalg.norm(u - v)) / 2, 1.0))
    if angle < 1e-12:
        return a
    x, y, z = np.sin((1 - share) * angle) * u + np.sin(share * angle) * v
    return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
