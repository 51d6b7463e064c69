"""Networks with several depots: planning them together, and what a depot's price does."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import product, takewhile

import numpy as np
from scipy.cluster.vq import kmeans2

from benchmarks.comparisons.networks import SEEDS, comparison_row, method
from benchmarks.comparisons.weekly_costs import WARM_UP, WEEKS, summary
from oirp_simpy import DEPOT, Depot, Fleet, Garages, Network, Replay, Scenario, generate_scenario, simulate
from oirp_simpy.agents.customers import customers
from oirp_simpy.report.markdown import table

SIZES = ((40, 2), (60, 3))
PRICES = (0.0, 0.002, 0.005, 0.02)


def with_depots(sites: int, depots: int, seed: int, central: bool = True) -> Scenario:
    """Each has a large and a small truck. It is `central` to a cluster of sites, or else anywhere.

    The customers are drawn beforehand, so that a part of the network meets the same ones as the whole.
    """
    scenario = generate_scenario(sites, 2 * depots, seed, calendar=True)
    problem, hours = scenario.problem, WEEKS * scenario.problem.hours_per_week
    points = problem.network.points[:DEPOT]
    centres = kmeans2(points, depots, 50, minit="++", seed=seed)[0]
    if not central:
        centres = np.random.default_rng([seed, 1]).uniform(points.min(0), points.max(0), centres.shape)
    centres = list(map(tuple, centres.tolist()))
    names = [f"Depot {number + 1}" for number in range(depots)]
    network = Network.plane(centres[0], points.tolist(), problem.network.speed)
    trucks = [replace(truck, garage=names[k % depots]) for k, truck in enumerate(problem.trucks)]
    problem = replace(
        problem,
        network=network,
        garages=Garages.at(network, dict(zip(names[1:], centres[1:], strict=True))),
        depots=[Depot(name, open=problem.depot_open) for name in names],
        fleet=replace(problem.fleet, listed=trucks),
    )
    drawn = (takewhile(lambda each: each[0] < hours, customers(scenario, seed, i)) for i in range(sites))
    times, sizes = zip(*(np.transpose(list(own)) for own in drawn), strict=True)
    return replace(scenario, problem=problem, replay=Replay(times, sizes, hours))


def apart(scenario: Scenario) -> list[Scenario]:
    """For each depot, its own trucks and the sites that are nearest to it."""
    problem, replay, parts = scenario.problem, scenario.replay, []
    count, points = len(problem.retailers), problem.roads.points
    nearest = problem.roads.hours[list(problem.depot_at), :count].argmin(axis=0)
    for number, (place, depot) in enumerate(problem.depot_at.items()):
        own = np.flatnonzero(nearest == number).tolist()
        trucks = [replace(truck, garage=None) for truck in problem.trucks if truck.garage == depot.name]
        sites = [problem.retailers[i] for i in own]
        part = replace(
            problem,
            retailers=[replace(s, allowed_trucks=s.allowed_trucks and trucks[-1].name) for s in sites],
            network=Network.plane(tuple(points[place]), points[own].tolist(), problem.network.speed),
            fleet=Fleet.of(trucks, unload_hours=problem.fleet.unload_hours, reload_hours=depot.reload_hours),
            garages=None,
            depots=(),
        )
        met = Replay([replay.hours[i] for i in own], [replay.sizes[i] for i in own], replay.period)
        parts.append(replace(scenario, problem=part, replay=met))
    return parts


def _summary_apart(scenario: Scenario, seed: int) -> dict[str, float]:
    parts = apart(scenario)
    runs = [summary(part, "LOOKAHEAD", seed) for part in parts]
    weights = {
        "fill_rate": [part.problem.demand_mean.sum() for part in parts],
        "closing": [part.problem.capacity.sum() for part in parts],
    }
    shares = {key: np.average([run[key] for run in runs], weights=own) for key, own in weights.items()}
    return {"total": sum(run["total"] for run in runs), **shares}


def measure_together(seeds: Sequence[int] = SEEDS) -> str:
    rows = []
    for central, (sites, depots) in product((True, False), SIZES):
        scenarios = {seed: with_depots(sites, depots, seed, central) for seed in seeds}
        label = f"{sites}, {depots} {'central' if central else 'anywhere'}"
        ours = [summary(scenario, "LOOKAHEAD", seed) for seed, scenario in scenarios.items()]
        baselines = {
            "MUSTGO": [summary(scenario, "MUSTGO", seed) for seed, scenario in scenarios.items()],
            "LOOKAHEAD apart": [_summary_apart(scenario, seed) for seed, scenario in scenarios.items()],
        }
        for name, theirs in baselines.items():
            _, *totals, change, fill_rate, closing = comparison_row(label, theirs, ours)
            worst = max(b["total"] / a["total"] - 1 for a, b in zip(theirs, ours, strict=True))
            mean, interval = change.split(" ", 1)
            rows.append([label, name, *totals, f"**{mean}** {interval}", f"{worst:+.1%}", fill_rate, closing])
            print(*rows[-1], file=sys.stderr)
    head = [
        "sites, depots",
        "baseline",
        "its total",
        "ours",
        "change",
        "worst seed",
        "fill rate",
        "closing stock",
    ]
    return (
        "Networks of `oirp generate --calendar`, with two trucks at each depot. The depots stand at the "
        "centres of clusters of sites, which suits planning them apart, or anywhere at random. Ours is "
        "LOOKAHEAD on the whole network. Apart, each depot plans for its nearest sites with its own trucks, "
        f"and meets the same customers. {method(seeds)}\n\n{table(head, rows)}"
    )


def _share_loaded(scenario: Scenario, policy: str, seed: int) -> float:
    """At the first depot, after the warm-up."""
    events = simulate(scenario, policy, weeks=WEEKS, seed=seed, trace=True).trace.events
    loads = [e for e in events if e.kind == "refill" and e.hour >= WARM_UP * scenario.problem.hours_per_week]
    return sum(e.quantity for e in loads if e.facility == DEPOT) / sum(e.quantity for e in loads)


def measure_prices(seeds: Sequence[int] = SEEDS[:2]) -> str:
    (sites, depots), rows = SIZES[0], []
    for price in PRICES:
        scenarios = {seed: with_depots(sites, depots, seed) for seed in seeds}
        for seed, scenario in scenarios.items():
            first, *others = scenario.problem.depots
            dearer = replace(scenario.problem, depots=[replace(first, price=price), *others])
            scenarios[seed] = replace(scenario, problem=dearer)
        shares = (
            np.mean([_share_loaded(scenario, policy, seed) for seed, scenario in scenarios.items()])
            for policy in ("LOOKAHEAD", "MUSTGO")
        )
        rows.append([f"{price:g}", *(f"{share:.0%}" for share in shares)])
        print(*rows[-1], file=sys.stderr)
    return (
        f"The share of all litres that is loaded at the first of {depots} depots as its price rises, on the "
        f"central networks of {sites} sites above with the seeds {', '.join(map(str, seeds))}.\n\n"
        + table(["price a litre", "LOOKAHEAD", "MUSTGO"], rows)
    )
