"""From a hundred retailers to a thousand, with a truck for every forty."""

import time
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.measuring import in_new_process
from oirp_simpy import Plan, State, generate_scenario, simulate
from oirp_simpy.plots.style import colour_of
from oirp_simpy.policies.registry import load_policy
from oirp_simpy.report.markdown import table
from oirp_simpy.storage.atomic import replacing

SIZES = (100, 200, 500, 1000)
STRATEGIES = ("FTSR", "MUN")
WEEKS = 4


def microseconds_a_customer(retailers: int, strategy: str) -> float:
    """From the first decision on, so without set-up but with all that the policy does."""
    scenario, first_decision = generate_scenario(retailers, -(-retailers // 40)), []

    class Clocked(load_policy(strategy)):
        def decide(self, state: State) -> Plan | None:
            if not first_decision:
                first_decision.append(time.process_time())
            return super().decide(state)

    simulate(scenario, Clocked, weeks=WEEKS)
    problem = scenario.problem
    customers = (
        WEEKS * problem.hours_per_week * sum(site.demand.arrivals_per_hour for site in problem.retailers)
    )
    return 1e6 * (time.process_time() - first_decision[0]) / customers


def _draw(measured: dict[str, list[tuple[float, float, float]]]) -> None:
    figure = Figure(figsize=(8, 3), layout="constrained")
    labels = ("µs per simulated customer", f"seconds for {WEEKS} weeks, with set-up")
    for column, (axes, label) in enumerate(zip(figure.subplots(1, 2), labels, strict=True)):
        for strategy, runs in measured.items():
            axes.plot(SIZES, [run[column] for run in runs], "o-", color=colour_of(strategy), label=strategy)
        axes.set(xlabel="retailers", ylabel=label, xticks=SIZES)
        axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
        axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    with replacing(Path(__file__).parents[1] / "scaling.png") as scratch:
        figure.savefig(scratch, dpi=130)


def measure() -> str:
    measured = {
        name: [in_new_process(microseconds_a_customer, n, name) for n in SIZES] for name in STRATEGIES
    }
    _draw(measured)
    rows = [
        [
            f"{name}, {size:,} retailers",
            f"{each:.1f}",
            f"{each / runs[0][0]:.2f}",
            f"{seconds:.0f}",
            f"{mb:.0f}",
        ]
        for name, runs in measured.items()
        for size, (each, seconds, mb) in zip(SIZES, runs, strict=True)
    ]
    return (
        f"{WEEKS} weeks, with a truck for every 40 retailers. The CPU time per customer includes the "
        "strategy's decisions; the seconds also include start-up, levels and tours.\n\n"
        + table(["run", "µs a customer", f"ratio to {SIZES[0]}", "seconds", "peak MB"], rows)
        + "\n\n![Time per customer and per run against the number of retailers](scaling.png)"
    )
