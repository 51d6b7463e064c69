"""Several products for an invented fuel network: a tank for each at the sites, and compartments in trucks."""

from dataclasses import replace

import numpy as np

from oirp_simpy.model.fleet import Fleet, Truck
from oirp_simpy.model.network import DEPOT, among_places
from oirp_simpy.model.problem import Problem, Retailer

# Each with its usual weight in a site's sales, the slowest last.
PRODUCTS = {"Diesel": 50, "Petrol": 36, "Super": 14, "Kerosene": 9}
_SALES_SPREAD, _TANK_SPREAD = 0.25, 0.08
# A tank grows more slowly than its sales, so a slow product's lasts longer.
_TANK_EXPONENT = 0.8
_WITHOUT_SLOWEST_SHARE = 0.15
# In thousands of litres, by the truck's capacity.
_COMPARTMENTS = {30_000.0: (8, 7, 6, 5, 4), 18_000.0: (6, 5, 4, 3)}


def with_products(problem: Problem, count: int, rng: np.random.Generator) -> Problem:
    """The same places and trucks, with each site's customers and tankage shared among `count` products."""
    sites = [_tanks(site, count, rng) for site in problem.retailers]
    places = [i for i, tanks in enumerate(sites) for _ in tanks]
    fleet = problem.fleet
    return replace(
        problem,
        retailers=tuple(tank for tanks in sites for tank in tanks),
        network=among_places(problem.network, [*places, DEPOT]),
        fleet=Fleet.of(
            [_with_compartments(truck) for truck in problem.trucks],
            unload_hours=fleet.unload_hours,
            reload_hours=fleet.reload_hours,
        ),
    )


def _tanks(site: Retailer, count: int, rng: np.random.Generator) -> list[Retailer]:
    if count > 2 and rng.random() < _WITHOUT_SLOWEST_SHARE:
        count -= 1
    sales = np.array(list(PRODUCTS.values())[:count]) * rng.lognormal(0, _SALES_SPREAD, count)
    sizes = sales**_TANK_EXPONENT * rng.lognormal(0, _TANK_SPREAD, count)
    # Whole hundredths, so that the file has round numbers and the totals are kept.
    shares = [
        np.diff(np.round(100 * np.cumsum(each) / each.sum()), prepend=0).tolist() for each in (sales, sizes)
    ]
    return [
        replace(
            site,
            name=f"{site.name} {product}",
            demand=replace(site.demand, arrivals_per_hour=site.demand.arrivals_per_hour * sold / 100),
            capacity=site.capacity * size / 100,
            location=site.name,
            product=product,
        )
        for product, sold, size in zip(PRODUCTS, *shares, strict=False)
    ]


def _with_compartments(truck: Truck) -> Truck:
    return replace(truck, compartments=tuple(1000.0 * size for size in _COMPARTMENTS[truck.capacity]))
