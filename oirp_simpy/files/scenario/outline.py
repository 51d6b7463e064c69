"""The names and sizes in a scenario that has faults, against which the daily tables can still be checked."""

from oirp_simpy.files.clock import Clock
from oirp_simpy.files.scenario.fleet_section import FleetRecords
from oirp_simpy.files.scenario.places import Places
from oirp_simpy.files.scenario.travel_section import is_geographic
from oirp_simpy.files.tanks import site_name
from oirp_simpy.model import limits
from oirp_simpy.model.demand import Demand
from oirp_simpy.model.fleet import Fleet, Truck
from oirp_simpy.model.network import Garages, Network
from oirp_simpy.model.problem import Problem, Retailer


def outline(places: Places, fleet: FleetRecords, clock: Clock) -> Problem:
    """It has no demand, costs or distances, and a capacity that is not known is as large as can be."""
    sites, origin = places.retailers, (0.0, 0.0)
    keys = ["location", *["product"] * all("product" in site.values for site in sites)]
    retailers = tuple(
        Retailer(
            site.name, Demand(0.0), 0.0, 0.0, site.values.get("capacity", limits.NUMBER), **site.given(keys)
        )
        for site in sites
    )
    network = (Network.globe if is_geographic(sites) else Network.plane)(origin, [origin] * len(sites), 1.0)
    trucks = [
        Truck(truck.name, limits.NUMBER, 0.0)
        if truck.faulty or "capacity" not in truck.values
        else Truck(truck.name, cost_per_hour=0.0, **truck.given(["capacity", "compartments"]))
        for truck in fleet.trucks
    ]
    return Problem(
        retailers,
        network,
        Fleet.of(trucks) if trucks else Fleet(fleet.usual.values.get("capacity", limits.NUMBER), 0.0),
        calendar=clock.calendar,
        garages=Garages.at(network, dict.fromkeys(map(site_name, places.garages), origin))
        if places.garages
        else None,
    )
