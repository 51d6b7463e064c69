"""Choosing the two thresholds for a problem, by trials on demand that is drawn here."""

import math
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path

import numpy as np

from oirp_simpy.inventory.levels import rates
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.fleet import changed_fleet
from oirp_simpy.policies.mustgo.dispatch import Operation
from oirp_simpy.policies.mustgo.selection import Thresholds
from oirp_simpy.policies.mustgo.trial import Costs, SampledDemand, Trial
from oirp_simpy.policies.progress import with_progress
from oirp_simpy.storage.tuned import remembered

# No run draws from this stream, whatever its seed: theirs all have longer keys.
_STREAM = np.random.SeedSequence(0, spawn_key=(1,))
_LOWEST, _HIGHEST = np.array([-1.0, 0.05]), np.array([5.0, 0.9])
# Each stage is a grid around the best so far: its points along a side, and how far it reaches either way.
_FIRST_GUESS, _STAGES = (1.0, 0.4), ((3, (2.0, 0.3)), (4, (1.0, 0.2)))
# A trial has so many rounds at so many sites. More sites make each round say more; a few get a quick look.
_ROUNDS, _AT_SITES = 100, 20
_ROUTING_EFFORT = 0.5
_CODE = (
    "policies/mustgo/*.py",
    "rules/*.py",
    "inventory/levels.py",
    "inventory/loss.py",
    "model/*.py",
)


def tuned_thresholds(operation: Operation) -> Thresholds:
    """From the cache if they are there. Stock and outages play no part, so they need no new tuning."""
    problem, package = operation.problem, Path(__file__).parents[2]
    lasting = replace(
        problem,
        retailers=tuple(replace(site, initial=None) for site in problem.retailers),
        outages=(),
        fleet=changed_fleet(problem.fleet, {"initial_load": None, "cost_per_week": 0.0}),
    )
    code = [path for pattern in _CODE for path in sorted(package.glob(pattern))]
    saved = remembered(
        "mustgo", lasting, code, lambda: asdict(tune(Operation.of(lasting) if problem.outages else operation))
    )
    return Thresholds(float(saved["safety"]), float(saved["share"]))


def tune(operation: Operation) -> Thresholds:
    """The same call gives the same thresholds."""
    best, hours = np.array(_FIRST_GUESS), _trial_hours(operation)
    if not (hours and operation.problem.demand_mean.any()):
        return Thresholds(*best.tolist())
    rng, stock = np.random.default_rng(_STREAM), _usual_stock(operation)
    grids = [np.array(list(product(np.linspace(-1, 1, side), repeat=2))) for side, _ in _STAGES]
    steps = [(stage, point) for stage, grid in enumerate(grids) for point in grid]
    costs: list[Costs] = []
    for step in with_progress(len(steps), "MUSTGO"):
        stage, point = steps[step]
        if not costs:
            demand, width = SampledDemand(operation.problem, hours, rng), np.array(_STAGES[stage][1])
            centre = np.clip(best, _LOWEST + width, _HIGHEST - width)
        thresholds = Thresholds(*(centre + width * point).tolist())
        costs.append(Trial(operation, demand, stock).run(thresholds, _ROUTING_EFFORT))
        if len(costs) == len(grids[stage]):
            best, costs = centre + width * lowest_point(grids[stage], costs), []
    return Thresholds(*best.round(3).tolist())


def lowest_point(points: Floats, costs: list[Costs]) -> Floats:
    """Of smooth surfaces through the trials, in the square from -1 to 1. The best trial is mostly luck.

    Running costs are taken as quadratic, and lost sales, which fall away steeply, as its exponential.
    """
    running, lost = np.array([[each.running, each.lost] for each in costs]).T
    known, candidates = _terms(points), np.array(list(product(np.linspace(-1, 1, 41), repeat=2)))
    # Losses too small to matter would otherwise weigh heavily in the logarithm.
    lost = lost + 1e-3 * running.mean() + 1e-12
    logs = known @ np.linalg.lstsq(known, np.log(lost))[0]
    # From there to the fit of their mean, which rare large losses raise.
    for _ in range(8):
        weights = np.linalg.lstsq(known, logs + np.minimum(lost / np.exp(logs) - 1, 2.0))[0]
        logs = known @ weights
    total = _terms(candidates) @ np.linalg.lstsq(known, running)[0] + np.exp(_terms(candidates) @ weights)
    return candidates[total.argmin()]


def _terms(points: Floats) -> Floats:
    x, y = points.T
    return np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y])


def _trial_hours(operation: Operation) -> float:
    """Whole weeks, and enough for several deliveries to a site, but not past the last of dated shifts."""
    problem, week = operation.problem, operation.problem.hours_per_week
    starts = {slot.start for slot in operation.slots.between(0.0, 4 * week)}
    if not starts:
        return 0.0
    size = int(operation.sites.groups.leads.sum()) / _AT_SITES
    weeks = _ROUNDS * min(max(size, 0.25), size**-0.4) / (len(starts) / 4)
    supply = np.minimum(operation.sites.order, operation.sites.truckload) / rates(problem)
    weeks = np.clip(4 * np.median(operation.sites.groups.least(supply)) / week, weeks, 4 * weeks)
    hours = math.ceil(weeks) * week
    return (
        hours
        if operation.slots.between(hours, hours + week)
        else operation.slots.between(0.0, hours)[-1].closes
    )


def _usual_stock(operation: Operation) -> Floats:
    """Enough until after the first shift, and the sites spread evenly through their cycles."""
    problem = operation.problem
    first = operation.slots.between(0.0, 4 * problem.hours_per_week)[0]
    mean, variance = problem.demand_between(0.0, first.closes)
    low = np.minimum(problem.minimum + mean + 2 * np.sqrt(variance), problem.capacity)
    high = np.minimum(low + operation.sites.order, problem.capacity)
    # A location's tanks are filled together, so they start equally far through their cycle.
    shares = np.random.default_rng(_STREAM).random(len(low))[operation.sites.groups.location]
    return low + (high - low) * shares
