"""RDE on generated networks: its speed, what more search would gain, and its cost against the baselines."""

import copy

import numpy as np

from benchmarks.measuring import in_new_process
from oirp_simpy import Estimate, Plan, RunResult, State, generate_scenario, simulate
from oirp_simpy.policies.dissertation.replanning import ReplanAtDelivery
from oirp_simpy.report.markdown import table

SIZES = ((50, 2, 12), (200, 5, 4))
SAMPLE_EVERY = 100


def run(retailers: int, trucks: int, weeks: int, strategy: str) -> RunResult:
    return simulate(generate_scenario(retailers, trucks), strategy, weeks=weeks)


def gains_from_a_hundred_budgets(retailers: int, trucks: int) -> list[float]:
    gains = []

    class Sampled(ReplanAtDelivery):
        calls = 0

        def decide(self, state: State) -> Plan:
            self.calls += 1
            if self.calls % SAMPLE_EVERY:
                return self.planner.plan(state)
            patient = copy.deepcopy(self.planner)
            patient._solver.budget *= 100
            plan = self.planner.plan(state)
            gains.append(1 - patient.plan(state).objective / plan.objective)
            return plan

    simulate(generate_scenario(retailers, trucks), Sampled, weeks=1)
    return gains


def measure() -> str:
    rows = []
    for size in SIZES:
        measured = {strategy: in_new_process(run, *size, strategy) for strategy in ("RDE", "BENCH1", "MUN")}
        for strategy, (result, seconds, megabytes) in measured.items():
            gap = result.minus(measured["RDE"][0])
            rows.append(
                [
                    f"{size[0]} retailers, {size[1]} trucks, {size[2]} weeks: {strategy}",
                    f"{Estimate.of(result.total).mean:,.0f}",
                    "" if strategy == "RDE" else f"{gap.mean:+,.0f} ± {gap.ci95:,.0f}",
                    f"{result.fill_rate:.2%}",
                    f"{result.replan_ms:.1f}",
                    f"{seconds:.0f}",
                    f"{megabytes:.0f}",
                ]
            )
    gains = gains_from_a_hundred_budgets(*SIZES[-1][:2])
    return (
        "Each run is a new process; start-up and levels are included. ± is a paired 95% interval.\n\n"
        + table(["run", "cost a week", "above RDE", "fill rate", "ms a replan", "seconds", "peak MB"], rows)
        + f"\n\nWith {SIZES[-1][0]} retailers, a hundred times the search budget improves {len(gains)} "
        f"sampled plans by **{np.mean(gains):.2%}** on average, and by {max(gains):.2%} at most."
    )
