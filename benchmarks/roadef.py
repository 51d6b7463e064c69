"""One solution for an instance of the ROADEF/EURO 2016 challenge: set A, or set B under its own rules."""

import xml.etree.ElementTree as ET
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.adapter import adapter_command
from oirp_simpy import Plan, Problem, Reason, Signal, State, TruckState
from oirp_simpy.files.instances.roadef import FIRST_SOURCE, CallIn, read_with_orders
from oirp_simpy.model.messages import warn
from oirp_simpy.model.problem import initial_load
from oirp_simpy.planning.horizon.planner import Horizon, HorizonPlanner
from oirp_simpy.planning.horizon.posing.dispatch_inputs import Briefing, Deadline
from oirp_simpy.storage.atomic import write_text

BUDGET = 200_000


def initial_loads(problem: Problem) -> list[float]:
    return [initial_load(problem, k) for k in range(len(problem.trucks))]


def solve(problem: Problem, budget: int = BUDGET, orders: Sequence[CallIn] = ()) -> Plan:
    hours, stock = problem.forecast.hourly.shape[1], np.array([site.initial for site in problem.retailers])
    trucks = [TruckState(k, load, problem.garage_of(k)) for k, load in enumerate(initial_loads(problem))]
    planner = HorizonPlanner(problem, budget, Horizon(hours, until=hours, stepwise=True))
    deadlines = [Deadline(o.retailer, o.least, o.by, after=o.after, most=o.most) for o in orders]
    state = State(0.0, Signal(Reason.START), stock, 0 * stock, 0 * stock, tuple(trucks))
    return planner.plan(state, briefing=Briefing(deadlines=deadlines))


def solution_text(problem: Problem, plan: Plan) -> str:
    def add(parent: ET.Element, tag: str, **values: object) -> ET.Element:
        element = ET.SubElement(parent, tag)
        for name, value in values.items():
            ET.SubElement(element, name).text = str(value)
        return element

    root, loads = ET.Element("IRP_Roadef_Challenge_Output"), initial_loads(problem)
    shifts, sources = add(root, "Shifts"), list(problem.depot_at)
    for index, shift in enumerate(sorted((s for s in plan.trips if s.stops), key=lambda s: s.depart)):
        who = {"index": index, "driver": shift.driver, "trailer": shift.truck}
        operations = add(
            add(shifts, "IRP_Roadef_Challenge_Shift_", **who, start=round(60 * shift.depart)), "operations"
        )
        for stop in shift.stops:
            point, quantity = FIRST_SOURCE + len(sources) + stop.retailer, stop.quantity
            if stop.retailer in sources:
                point = FIRST_SOURCE + sources.index(stop.retailer)
                quantity = loads[shift.truck] - problem.trucks[shift.truck].capacity
            loads[shift.truck] -= quantity
            values = {"point": point, "arrival": round(60 * stop.not_before), "Quantity": f"{quantity:.10f}"}
            add(operations, "IRP_Roadef_Challenge_Operation_", **values)
    ET.indent(root)
    return ET.tostring(root, encoding="unicode") + "\n"


def write_plan(source: Path, target: Path, budget: int = BUDGET) -> None:
    scenario, orders = read_with_orders(source)
    plan = solve(scenario.problem, budget, orders)
    write_text(target, solution_text(scenario.problem, plan))
    if plan.fallback:
        warn(
            f"{target}: some customer falls below its safety level or misses an order; try a larger --budget"
        )


if __name__ == "__main__":
    adapter_command("roadef", __doc__, "INSTANCE.xml[.gz]", "SOLUTION.xml", write_plan, BUDGET)
