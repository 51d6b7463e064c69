"""A map of each day's routes. Lines stretch with it, while markers and names keep their size."""

from collections.abc import Sequence

from oirp_simpy.dispatch.sheets.places import THE_DEPOT
from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.model.messages import counted
from oirp_simpy.model.network import Point
from oirp_simpy.report.markup import Content, Markup, joined, tag
from oirp_simpy.report.plan.map_frame import NARROW, WIDE, Frame, labels, sketched
from oirp_simpy.report.plan.parts import by_day, colour_class, current_day, share, sheet_link
from oirp_simpy.report.plan.routes import Route, depots_of, garages_of, routes_of
from oirp_simpy.report.plan.wording import Clock, driver_of
from oirp_simpy.report.summary import figure

# Beyond these, stops are plain dots and only the sites at risk are named.
_MOST_NUMBERED, _MOST_NAMED = 60, 30
_SIDES = {"below": (0, 23), "above": (0, -15), "right": (14, 4), "left": (-14, 4)}


def route_maps(plan: DeliveryPlan, clock: Clock) -> Markup:
    if plan.depot is None and plan.travel_hours is None:
        return tag("p.note", "The sites have no coordinates, so there is no map.")
    sketch = plan.depot is None
    plan = sketched(plan) if sketch else plan
    routes = routes_of(plan)
    ground, days = _Ground(plan, routes), by_day(routes, clock)
    first = current_day(days)
    tabs = [
        joined(
            tag("input", type="radio", name="day", id=f"day{day}", checked="" if day == first else None),
            tag("label", clock.day(day), for_=f"day{day}"),
            tag(
                "div.panel",
                tag("h3", clock.day(day)),
                ground.map(own, clock),
                tag("ul.legend", [_entry(route, clock) for route in sorted(own, key=_truck_of)]),
            ),
        )
        for day, own in days.items()
    ]
    note = "The sites have no coordinates, so this is a sketch from the travel times. " * sketch
    note += "Lines are straight, not roads." + " A red ring marks a tank at risk." * bool(plan.at_risk)
    return joined(ground.shared(with_scale=not sketch), tag("div.tabs", tabs), tag("p.note", note))


class _Ground:
    """What every day's map has: the sites, the depots and the garages."""

    def __init__(self, plan: DeliveryPlan, routes: Sequence[Route]) -> None:
        assert plan.depot is not None
        sites = {tank.location: tank.point for tank in plan.tanks if tank.point}
        depots, garages = (
            {name: point for name, point in bases.items() if point}
            for bases in (depots_of(plan), garages_of(plan))
        )
        driven = (point for route in routes for each in route.rounds for point in each.path)
        self.frame = frame = Frame(
            [*sites.values(), *depots.values(), *garages.values(), *driven], plan.depot, plan.geographic
        )
        self.sites = {name: frame.at(point) for name, point in sites.items()}
        self.bases = [
            ("Depot" if name == THE_DEPOT else name, frame.at(point))
            for name, point in (depots | garages).items()
        ]
        self.depots = len(depots)
        risky = {risk.name for risk in plan.at_risk}
        self.at_risk = list(dict.fromkeys(tank.location for tank in plan.tanks if tank.name in risky))

    def shared(self, with_scale: bool) -> Markup:
        dots = [_circle("circle.site", at, 3) for at in self.sites.values()]
        rings = [_circle("circle.risk", self.sites[name], 11.5) for name in self.at_risk]
        length, width = self.frame.scale()
        scale = [
            tag("line.scale", x1="2%", x2=share(0.02 + width), y1=22, y2=22),
            tag("text", f"{figure(length)} {self.frame.unit or 'units'}", x="2%", y=16),
        ]
        # A definition is drawn afresh in each map, so its percentages are of that map.
        return tag("svg.shared", tag("defs", tag("g", dots, rings, scale * with_scale, id="ground")))

    def map(self, routes: Sequence[Route], clock: Clock) -> Markup:
        visited = list(dict.fromkeys(visit.first.location for route in routes for visit in route.visits))
        numbered = len(visited) <= _MOST_NUMBERED
        lines = [self._line(route) for route in routes]
        return tag(
            f"svg.route-map.{'crowded' * (len(visited) > _MOST_NAMED)}",
            tag("use", href="#ground"),
            tag("svg", lines, viewBox="0 0 1000 1000", preserveAspectRatio="none"),
            [self._stops(route, numbered, clock) for route in routes],
            [_base(at, garage=number >= self.depots) for number, (_, at) in enumerate(self.bases)],
            self._names("narrow", NARROW, visited),
            self._names("wide", WIDE, visited),
            style=f"aspect-ratio:{self.frame.aspect:.3f}",
            role="img",
            aria_label=f"Map of {counted(len(routes), 'shift')}",
        )

    def _line(self, route: Route) -> Markup:
        paths = ([self.frame.at(point) for point in each.path] for each in route.rounds if each.path)
        drawn = "".join("M" + " ".join(f"{1000 * x:.0f} {1000 * y:.0f}" for x, y in path) for path in paths)
        return tag(f"path.{colour_class(route.shift.truck)}", d=drawn, data_sheet=route.sheet)

    def _stops(self, route: Route, numbered: bool, clock: Clock) -> Markup:
        stops = []
        # The earlier of two stops at one place lies on top.
        for visit in reversed(route.visits):
            at, name = self.sites[visit.first.location], visit.first.location
            when = clock.when(visit.first.arrive)
            title = f"{name}: {figure(visit.quantity)} by {route.shift.truck_name}, {when}"
            stops.append(_circle("circle", at, 9 if numbered else 4, tag("title", title)))
            if numbered:
                stops.append(tag("text", str(visit.number), x=share(at[0]), y=share(at[1]), dy=4))
        return tag(f"g.stops.{colour_class(route.shift.truck)}", stops, data_sheet=route.sheet)

    def _names(self, kind: str, width: int, visited: list[str]) -> Markup:
        wanted = self.at_risk[:_MOST_NAMED] + visited * (len(visited) <= _MOST_NAMED)
        wanted += list(self.sites) * (len(self.sites) <= _MOST_NAMED)
        names = [*self.bases, *((name, self.sites[name]) for name in dict.fromkeys(wanted))]
        markers = [at for _, at in self.bases] + [self.sites[name] for name in {*visited, *wanted}]
        texts = []
        for label in labels(names, markers, width, self.frame.aspect):
            (x, y), (dx, dy) = label.at, _SIDES[label.side]
            texts.append(tag(f"text.{label.side}", label.text, x=share(x), y=share(y), dx=dx, dy=dy))
        return tag(f"g.names.{kind}", texts)


def _circle(kind: str, at: Point, radius: float, title: Content = None) -> Markup:
    return tag(kind, title, cx=share(at[0]), cy=share(at[1]), r=radius)


def _base(at: Point, garage: bool) -> Markup:
    shape = tag("path", d="M0-9L9 0 0 9-9 0z" if garage else "M-7-7H7V7H-7z")
    return tag(f"svg.{'garage' if garage else 'depot'}", shape, x=share(at[0]), y=share(at[1]))


def _truck_of(route: Route) -> int:
    return route.shift.truck


def _entry(route: Route, clock: Clock) -> Markup:
    shift = route.shift
    trips = [
        " → ".join(visit.first.location for visit in each.visits) for each in route.rounds if each.visits
    ]
    return tag(
        f"li.{colour_class(shift.truck)}",
        tag("a", shift.truck_name, href=sheet_link(route)),
        " ",
        tag("small", " · ".join(filter(None, [driver_of(shift), clock.span(shift.start, shift.end)]))),
        [tag("p", "then " * bool(number), text) for number, text in enumerate(trips or ["No deliveries"])],
        data_sheet=route.sheet,
    )
