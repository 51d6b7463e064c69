"""How a plan names and places sites and garages."""

from oirp_simpy.model.network import Place, Point
from oirp_simpy.model.problem import Problem, Retailer, Scenario

THE_DEPOT = "depot"


def location_of(site: Retailer) -> str:
    return site.location or site.name


def address_of(scenario: Scenario, retailer: int) -> str | None:
    return (scenario.addresses[retailer] or None) if scenario.addresses else None


def garage_name(problem: Problem, truck: int) -> str:
    return problem.trucks[truck].garage or THE_DEPOT


def point_of(problem: Problem, place: Place) -> Point | None:
    if isinstance(place, tuple) or problem.roads.points is None:
        return place if isinstance(place, tuple) else None
    x, y = problem.roads.points[place].tolist()
    return x, y
