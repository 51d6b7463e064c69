"""What can be said of a run before it is simulated."""

import numpy as np

from oirp_simpy.experiments.feasibility import infeasibilities
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import counted, listed, quoted, suggestion
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.products import location_name, locations

_FAR_SITE, _FAR_DEPOT = 5, 20
_FAR_SITES_NAMED = 5
_SLOW_CUSTOMERS = 20_000_000


def check_run(scenario: Scenario, weeks: int) -> list[str]:
    """Refuse a run that is past the limits. Return warnings about one that will mislead or take long."""
    problem = scenario.problem
    for count, limit, what in (
        (len(problem.retailers), limits.SITES, "sites"),
        (problem.fleet.trucks, limits.TRUCKS, "trucks"),
        (weeks, limits.WEEKS, "weeks"),
    ):
        if not 1 <= count <= limit:
            raise InputError(
                f"{scenario.name}: {count:,} {what} cannot be run; give from 1 to the limit of {limit:,}"
            )
    hours = weeks * problem.hours_per_week
    arrivals, demand = _true_rates(scenario, hours)
    customers = float(arrivals.sum()) * hours
    lighter = "run fewer weeks, or lower arrivals_per_day and raise mean_size to match"
    if customers > limits.CUSTOMERS:
        busiest = quoted(problem.retailers[arrivals.argmax()].name)
        raise InputError(
            f"{scenario.name}: {counted(weeks, 'week')} would bring {customers:,.0f} customers, past the "
            f"limit of {limits.CUSTOMERS:,}, the most at {busiest}; {lighter}"
        )
    warnings = [*_far_places(problem), *_unknown_products(problem), *infeasibilities(problem, demand, weeks)]
    if customers > _SLOW_CUSTOMERS:
        warnings.append(
            f"each strategy meets {customers:,.0f} customers, which takes minutes; to be quicker, {lighter}"
        )
    if scenario.replay and hours > scenario.replay.period * (1 + 1e-9):
        warnings.append(
            f"the replayed sales last {scenario.replay.period / problem.hours_per_week:.1f} weeks and then "
            f"repeat, so the intervals over {counted(weeks, 'week')} are too narrow"
        )
    return warnings


def _true_rates(scenario: Scenario, hours: float) -> tuple[Floats, Floats]:
    """Customers and units an hour by retailer, on average over the run."""
    if replay := scenario.replay:
        customers = np.array([len(sizes) for sizes in replay.sizes]) / replay.period
        return customers, np.array([np.sum(sizes) for sizes in replay.sizes]) / replay.period
    demands = [retailer.demand for retailer in scenario.problem.retailers]
    current = np.array([demand.arrivals_per_hour for demand in demands], dtype=np.float64)
    mean = current.copy()
    for change in sorted(scenario.rate_changes, key=lambda change: change.hour):
        step = change.arrivals_per_hour - current[change.retailer]
        mean[change.retailer] += step * max(1 - change.hour / hours, 0)
        current[change.retailer] = change.arrivals_per_hour
    return mean, mean * [demand.mean_size for demand in demands]


def _unknown_products(problem: Problem) -> list[str]:
    carriers: dict[str, list[str]] = {}
    for truck in problem.trucks:
        for product in truck.products or ():
            carriers.setdefault(product, []).append(quoted(truck.name))
    return [
        f"no tank holds {quoted(product)}, which is among the `products` of {listed(trucks)}; "
        + (suggestion(product, problem.products) if problem.products else "give each retailer its `product`")
        for product, trucks in carriers.items()
        if product not in problem.products
    ]


def _far_places(problem: Problem) -> list[str]:
    firsts = [tanks[0] for tanks in locations(problem)]
    hours = problem.network.hours[np.ix_([*firsts, DEPOT], [*firsts, DEPOT])]
    # Zeros are left out, so that two sites with the same wrong coordinates do not vouch for each other.
    apart = [np.sort(row[row > 0]) for row in hours]
    if min(map(len, apart)) == 0 or len(hours) < 4:
        return []
    usual = float(np.quantile([row[(len(row) - 1) // 2] for row in apart], 0.5, method="lower"))
    names = [*(quoted(location_name(problem, first)) for first in firsts), "the depot"]
    factors = [_FAR_SITE] * len(firsts) + [_FAR_DEPOT]
    far = [place for place, row in enumerate(apart) if row[0] > factors[place] * usual]
    given = "coordinates" if problem.network.can_divert else "travel times"
    warnings = [
        f"{names[place]} is far from all the others: {apart[place][0]:.3g} hours from the nearest, where "
        f"sites are usually {usual:.2g} hours apart; check its {given}"
        for place in far[:_FAR_SITES_NAMED]
    ]
    return warnings + [f"so are {len(far) - _FAR_SITES_NAMED} more sites"] * (len(far) > _FAR_SITES_NAMED)
