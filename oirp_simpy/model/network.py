"""Where the facilities are, and how long it takes to drive between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.errors import InputError, require_amount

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
    """

    hours: Floats
    points: Floats | None = None
    speed: float | None = None
    geographic: bool = False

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

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle would make the arrays writable.
        return Network, (self.hours, self.points, self.speed, self.geographic)

    @classmethod
    def plane(cls, depot: Point, retailers: Sequence[Point], speed: float = 1.0) -> Network:
        """Straight lines between (x, y) points, at `speed` units an hour."""
        return cls._from_points([*retailers, depot], speed, geographic=False)

    @classmethod
    def globe(cls, depot: Point, retailers: Sequence[Point], speed: float) -> Network:
        """Great circles between (latitude, longitude) points, at `speed` km/h."""
        return cls._from_points([(lon, lat) for lat, lon in [*retailers, depot]], speed, geographic=True)

    @classmethod
    def matrix(cls, hours: ArrayLike) -> Network:
        """Given travel times, the depot in the last row and column. They need not be symmetric."""
        return cls(frozen(hours))

    @classmethod
    def _from_points(cls, places: Sequence[Point], speed: float, geographic: bool) -> Network:
        require_amount("speed", speed, positive=True)
        points = frozen(places)
        hours = np.array([_distances(point, points, geographic) for point in points]) / speed
        return cls(hours, points, speed, geographic)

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
