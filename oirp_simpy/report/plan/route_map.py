"""A map of each day's routes. Lines stretch with it, while markers and names keep their size."""

from collections.abc import Sequence

from markupsafe import Markup

from oirp_simpy.dispatch.sheets.places import THE_DEPOT
from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.report.plan.map_frame import NARROW, WIDE, Frame, Label, labels, sketched
from oirp_simpy.report.plan.routes import Route, by_day, current_day, depots_of, garages_of, routes_of
from oirp_simpy.report.plan.wording import Clock
from oirp_simpy.report.templates import render

# Beyond these, stops are plain dots and only the sites at risk are named.
_MOST_NUMBERED, _MOST_NAMED = 60, 30
_SIDES = {"below": (0, 23), "above": (0, -15), "right": (14, 4), "left": (-14, 4)}


def route_maps(plan: DeliveryPlan, clock: Clock) -> Markup:
    sketch = plan.depot is None and plan.travel_hours is not None
    plan = sketched(plan) if sketch else plan
    routes = routes_of(plan)
    days = by_day(routes, clock)
    return render(
        "report/plan/route_map.html",
        ground=None if plan.depot is None else _Ground(plan, routes),
        sketch=sketch,
        clock=clock,
        days=days,
        today=current_day(days),
        most_numbered=_MOST_NUMBERED,
        most_named=_MOST_NAMED,
        sides=_SIDES,
        widths={"narrow": NARROW, "wide": WIDE},
    )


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

    def visited(self, routes: Sequence[Route]) -> list[str]:
        return list(dict.fromkeys(visit.first.location for route in routes for visit in route.visits))

    def line(self, route: Route) -> str:
        paths = ([self.frame.at(point) for point in each.path] for each in route.rounds if each.path)
        return "".join("M" + " ".join(f"{1000 * x:.0f} {1000 * y:.0f}" for x, y in path) for path in paths)

    def names(self, width: int, visited: list[str]) -> list[Label]:
        wanted = self.at_risk[:_MOST_NAMED] + visited * (len(visited) <= _MOST_NAMED)
        wanted += list(self.sites) * (len(self.sites) <= _MOST_NAMED)
        names = [*self.bases, *((name, self.sites[name]) for name in dict.fromkeys(wanted))]
        markers = [at for _, at in self.bases] + [self.sites[name] for name in {*visited, *wanted}]
        return labels(names, markers, width, self.frame.aspect)
