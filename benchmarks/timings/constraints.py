"""RDE under a user's constraints, beside RDE without."""

from benchmarks.measuring import cpu_timed
from oirp_simpy import TripPlanner, dissertation_scenario, policy_class, simulate
from oirp_simpy.report.markdown import table

RULES = {
    "at most four stops": lambda model, trip: model.add(sum(trip.visits) + len(trip.served) * trip.used <= 4),
    "two sites never share a trip": lambda model, trip: model.add(trip.visits[0] + trip.visits[1] <= 1),
    "at most five hours": lambda model, trip: model.add(trip.end - trip.start <= 5 * 60),
}


def _obeying(rule) -> type[TripPlanner]:
    class Obeying(TripPlanner):
        def constrain(self, model, trips):
            for trip in trips:
                rule(model, trip)

    return Obeying


def measure(weeks: int = 10) -> str:
    planners, rows, usual = (
        {"none": TripPlanner} | {name: _obeying(rule) for name, rule in RULES.items()},
        [],
        0.0,
    )
    for name, planner in planners.items():
        policy = policy_class("RDE").with_params(planner_class=planner)
        run, seconds = cpu_timed(
            lambda policy: simulate(dissertation_scenario(2, 7), policy, weeks=weeks), policy
        )
        usual = usual or seconds
        rows.append(
            [
                name,
                f"{run.estimate().mean:,.0f}",
                f"{run.proved_optimal:.0%}",
                f"{seconds:.1f}",
                f"{seconds / usual:.1f}",
            ]
        )
    head = ["constraint", "weekly total", "proved", "s", "ratio"]
    return f"RDE for {weeks} weeks of case 2, set 7.\n\n{table(head, rows)}"
