"""Invented networks of any size, with demand that the fleet can serve."""

import math

import numpy as np

from oirp_simpy.experiments.generate_calendar import calendar_problem
from oirp_simpy.experiments.generate_products import PRODUCTS, with_products
from oirp_simpy.inventory.shared_levels import sharing
from oirp_simpy.model import limits
from oirp_simpy.model.demand import Demand
from oirp_simpy.model.errors import InputError, require_whole
from oirp_simpy.model.fleet import Fleet
from oirp_simpy.model.network import Network
from oirp_simpy.model.problem import Problem, Retailer, Scenario

_HOURS_PER_DAY = 20
_SIDE_HOURS = 4.0
# The share of its time that the fleet would drive if each delivery were this share of a tank.
_UTILISATION, _USUAL_DELIVERY = 0.5, 0.6


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are past the limit; give at most {limit:,}")


def generate_scenario(
    retailers: int,
    trucks: int = 1,
    seed: int = 1,
    clustered: bool = False,
    *,
    calendar: bool = False,
    products: int = 1,
) -> Scenario:
    """Sites in a square four hours across with the depot in the middle, at the dissertation's prices.

    Demand differs about fourfold between sites, and a tank holds two to four days of it. The truck takes
    about twelve usual deliveries. The speed is raised, if need be, until the fleet can keep up.

    With `calendar` it is a fuel network with shifts, opening hours, two sizes of truck and weekly patterns,
    whose tanks hold 4 to 12 days of demand, and whose trucks are busy for about two thirds of their shifts.
    With 2 to 4 `products` its sites have a tank for each, though a few lack the slowest of 3 or 4, and its
    trucks have compartments. The places, and each one's total demand and tankage, are as with one product.
    """
    require_whole("the number of retailers", retailers, least=1)
    require_whole("the number of trucks", trucks, least=1)
    require_whole("the seed", seed, least=0)
    require_whole("the number of products", products, least=1)
    if products > 1 and not calendar:
        raise InputError("only a network with a calendar can be given products; add --calendar")
    require_within(products, len(PRODUCTS), "products")
    require_within(retailers * products, limits.SITES, "retailers" if products == 1 else "tanks")
    require_within(trucks, limits.TRUCKS, "trucks")
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, _SIDE_HOURS, (retailers, 2))
    if clustered:
        towns = points[: math.ceil(math.sqrt(retailers) / 2)]
        points = towns[rng.integers(len(towns), size=retailers)] + rng.normal(
            0, _SIDE_HOURS / 20, points.shape
        )
    name = f"{retailers} {'clustered' if clustered else 'random'} retailers, seed {seed}"
    if calendar:
        problem = calendar_problem(points - _SIDE_HOURS / 2, trucks, rng)
        name += ", with a calendar"
        if products > 1:
            name, problem = f"{name} and {products} products", with_products(problem, products, rng)
        return Scenario(name, problem, weeks=8, policies=("LOOKAHEAD", "MUSTGO"))
    per_day = 20 * rng.lognormal(0, 0.4, retailers)
    sizes = rng.choice([1.0, 2.0, 4.0], retailers)
    tanks = np.ceil((per_day * rng.uniform(2, 4, retailers) + 5 * sizes) / 5) * 5
    sites = tuple(
        Retailer(
            f"R{i + 1}", Demand(round(units / size, 2) / _HOURS_PER_DAY, size), 1 / _HOURS_PER_DAY, 100, tank
        )
        for i, (units, size, tank) in enumerate(
            zip(per_day.tolist(), sizes.tolist(), tanks.tolist(), strict=True)
        )
    )
    fleet = Fleet(capacity=600, cost_per_hour=100, trucks=trucks)

    def at_speed(speed: float) -> Problem:
        middle = (_SIDE_HOURS / 2, _SIDE_HOURS / 2)
        network = Network.plane(middle, [(round(x, 3), round(y, 3)) for x, y in points.tolist()], speed)
        return Problem(sites, network, fleet, _HOURS_PER_DAY)

    problem, delivery = at_speed(1.0), _USUAL_DELIVERY * tanks
    busy = float(np.sum(problem.demand_mean / delivery * sharing(problem).driven(delivery)))
    speed = max(math.ceil(10 * busy / (_UTILISATION * trucks)) / 10, 1.0)
    return Scenario(name, at_speed(speed), weeks=4)
