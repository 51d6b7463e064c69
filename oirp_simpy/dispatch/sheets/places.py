"""How a plan names and places sites, depots, garages and crews."""

from oirp_simpy.model.network import DEPOT, Place, Point
from oirp_simpy.model.problem import Problem, Retailer, Scenario

#: The name of a depot that has none of its own.
THE_DEPOT = "depot"


def location_of(site: Retailer) -> str:
    return site.location or site.name


def address_of(scenario: Scenario, retailer: int) -> str | None:
    return (scenario.addresses[retailer] or None) if scenario.addresses else None


def base_names(problem: Problem) -> dict[int, str]:
    """Of the depots and the garages, by place."""
    garages = {
        -2 - number: name for number, name in enumerate(problem.garages.names if problem.garages else ())
    }
    return garages | {place: depot.name for place, depot in problem.depot_at.items()}


def base_named(problem: Problem, name: str) -> int:
    """The first depot stands in for one that the scenario no longer has."""
    return next((place for place, own in base_names(problem).items() if own == name), DEPOT)


def garage_name(problem: Problem, truck: int) -> str:
    return base_names(problem)[problem.garage_of(truck)]


def crew_names(problem: Problem) -> list[str]:
    """Of the trucks and the drivers."""
    return list(dict.fromkeys([t.name for t in problem.trucks] + [d.name for d in problem.drivers]))


def base_text(name: str) -> str:
    return "the depot" if name == THE_DEPOT else name


def point_of(problem: Problem, place: Place) -> Point | None:
    if isinstance(place, tuple) or problem.roads.points is None:
        return place if isinstance(place, tuple) else None
    x, y = problem.roads.points[place].tolist()
    return x, y
