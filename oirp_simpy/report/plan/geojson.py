"""routes.geojson: the trips as lines, and the stops, the depots and the garages as points."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from oirp_simpy.dispatch.sheets.records import to_json
from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.model.network import Point
from oirp_simpy.report.plan.routes import Route, depots_of, garages_of, routes_of

Json = dict[str, Any]


def routes_geojson(plan: DeliveryPlan) -> Json:
    """RFC 7946 for longitude and latitude. Plain x and y are written as they are, and marked as such."""
    features = [
        *(_feature(_point(point), kind="depot", name=name) for name, point in depots_of(plan).items()),
        *(_feature(_point(point), kind="garage", name=name) for name, point in garages_of(plan).items()),
        *(feature for route in routes_of(plan) for feature in _of_route(route, plan.geographic)),
    ]
    marks = {} if plan.geographic else {"coordinate_system": "the scenario's x and y"}
    return {"type": "FeatureCollection", **marks, "features": features}


def _of_route(route: Route, geographic: bool) -> Iterator[Json]:
    for number, each in enumerate(route.rounds, 1):
        trip, shift = each.trip, route.shift
        whose = {"sheet": route.sheet, "trip": number, "truck_name": shift.truck_name, "driver": shift.driver}
        if len(each.path) > 1 or trip.stops:
            yield _feature(
                # A line needs two positions, even to a site at the depot.
                _line(each.path if len(each.path) > 1 else each.path * 2, geographic),
                kind="trip",
                **whose,
                **{key: getattr(trip, key) for key in ("depart", "depart_at", "back", "back_at")},
                quantity=sum(stop.quantity for stop in trip.stops),
            )
        for visit in each.visits:
            yield _feature(
                _point(visit.point),
                kind="stop",
                **whose,
                stop=visit.number,
                name=visit.first.location,
                **{key: getattr(visit.first, key) for key in ("address", "arrive", "arrive_at")},
                quantity=visit.quantity,
            )


def _feature(geometry: Json | None, **properties: Any) -> Json:
    values = {key: to_json(value) for key, value in properties.items()}
    return {"type": "Feature", "geometry": geometry, "properties": values}


def _point(point: Point | None) -> Json | None:
    return None if point is None else {"type": "Point", "coordinates": list(point)}


def _line(path: Sequence[Point], geographic: bool) -> Json:
    """Cut in pieces at the 180th meridian, or a viewer would draw it round the world."""
    pieces = [[list(path[0])]]
    for (x, y), (next_x, next_y) in pairwise(path):
        if geographic and abs(next_x - x) > 180:
            edge, across = math.copysign(180, x), 360 - abs(next_x - x)
            crossing = y + (next_y - y) * abs(edge - x) / (across or 1)
            pieces[-1].append([edge, crossing])
            pieces.append([[-edge, crossing]])
        pieces[-1].append([next_x, next_y])
    if len(pieces) > 1:
        return {"type": "MultiLineString", "coordinates": pieces}
    return {"type": "LineString", "coordinates": pieces[0]}
