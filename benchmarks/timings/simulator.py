"""The whole simulator against a bare SimPy loop that only draws the same customers from containers."""

from itertools import takewhile

import simpy

from benchmarks.measuring import timed
from oirp_simpy import dissertation_scenario, generate_scenario, simulate
from oirp_simpy.agents.customers import customers
from oirp_simpy.report.markdown import table

REPEATS = 7


def bare_loop(sales_by_retailer: list[list[tuple[float, float]]]) -> None:
    env = simpy.Environment()

    def retailer(sales: list[tuple[float, float]], container: simpy.Container):
        for hour, size in sales:
            yield env.timeout(max(hour - env.now, 0))
            if size:
                container.get(size)

    for sales in sales_by_retailer:
        env.process(retailer(sales, simpy.Container(env, init=1e9)))
    env.run()


def under_a_calendar() -> str:
    scenario = generate_scenario(1000, 25, calendar=True)
    sales = [list(takewhile(lambda sale: sale[0] < 168, customers(scenario, 1, i))) for i in range(1000)]
    bare, whole = timed(bare_loop, sales)[1], timed(simulate, scenario, "MUN", weeks=1)[1]
    return (
        f"Under a calendar, with 1,000 sites and 25 trucks, a week of MUN with its trips made legal takes "
        f"{whole:.1f} s: **{whole / bare:.1f}** times the bare loop."
    )


def measure() -> str:
    scenario = dissertation_scenario(0, 1)
    end = scenario.weeks * scenario.problem.hours_per_week
    sales = [list(takewhile(lambda sale: sale[0] < end, customers(scenario, 1, i))) for i in range(7)]
    pairs = [(timed(bare_loop, sales)[1], timed(simulate, scenario, "FTRI")[1]) for _ in range(REPEATS)]
    bare, whole = map(min, zip(*pairs, strict=True))
    rows = [
        ["bare SimPy loop", f"{bare:.3f}", "1.00"],
        ["FTRI run", f"{whole:.3f}", f"**{whole / bare:.2f}**"],
    ]
    return (
        f"Case 0, set 1: 30 weeks and {sum(map(len, sales)):,} customers, best of {REPEATS}. The bare "
        "loop is handed its customers ready drawn and does not wait for its withdrawals.\n\n"
        + table(["", "seconds", "ratio"], rows)
        + f"\n\n{under_a_calendar()}"
    )
