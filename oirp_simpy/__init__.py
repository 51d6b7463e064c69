"""The online inventory routing problem: simulate it, plan for it, and compare policies on it.

The names in `__all__`, here and in `oirp_simpy.plots`, are public. Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oirp_simpy.agents.depot import DepotProcess
    from oirp_simpy.agents.dispatcher import DispatcherProcess
    from oirp_simpy.agents.retailer import RetailerProcess
    from oirp_simpy.agents.simulation import Agents, simulate
    from oirp_simpy.agents.truck import TruckProcess
    from oirp_simpy.dispatch.deliveries import plan_deliveries
    from oirp_simpy.dispatch.result import DeliveryPlan
    from oirp_simpy.experiments.compare import compare
    from oirp_simpy.experiments.generate import generate_scenario
    from oirp_simpy.files.scenario.reader import read_scenario
    from oirp_simpy.inventory.levels import Levels
    from oirp_simpy.inventory.loss import expected_loss
    from oirp_simpy.model.calendar import Calendar
    from oirp_simpy.model.demand import Demand, Forecast, RateChange, Replay
    from oirp_simpy.model.errors import InputError, PolicyError
    from oirp_simpy.model.fleet import Driver, Fleet, Truck
    from oirp_simpy.model.hours import Hours
    from oirp_simpy.model.intervals import Estimate
    from oirp_simpy.model.network import DEPOT, Garages, Network
    from oirp_simpy.model.plan import Plan, Shift, Stop, Trip
    from oirp_simpy.model.problem import Problem, Retailer, Scenario, Settings
    from oirp_simpy.model.products import Cargo
    from oirp_simpy.model.readings import Order, Reading
    from oirp_simpy.model.results import Comparison, RunResult
    from oirp_simpy.model.state import Reason, Signal, State, TruckState
    from oirp_simpy.planning.fixed_tour import fixed_tour
    from oirp_simpy.planning.next_visit.planner import TripPlanner
    from oirp_simpy.planning.options import PlannerOptions
    from oirp_simpy.policies.base import Context, Policy
    from oirp_simpy.policies.dissertation.levels import levels_for
    from oirp_simpy.policies.registry import STRATEGIES
    from oirp_simpy.report.plan.folder import write_plan
    from oirp_simpy.study.scenarios import dissertation_scenario

# Imported on first use, so that `oirp --help` does not wait for Numba, SciPy and OR-Tools.
_NAMES_BY_MODULE = {
    "agents.depot": "DepotProcess",
    "agents.dispatcher": "DispatcherProcess",
    "agents.retailer": "RetailerProcess",
    "agents.simulation": "Agents simulate",
    "agents.truck": "TruckProcess",
    "dispatch.deliveries": "plan_deliveries",
    "dispatch.result": "DeliveryPlan",
    "experiments.compare": "compare",
    "experiments.generate": "generate_scenario",
    "files.scenario.reader": "read_scenario",
    "inventory.levels": "Levels",
    "inventory.loss": "expected_loss",
    "model.calendar": "Calendar",
    "model.demand": "Demand Forecast RateChange Replay",
    "model.errors": "InputError PolicyError",
    "model.fleet": "Driver Fleet Truck",
    "model.hours": "Hours",
    "model.intervals": "Estimate",
    "model.network": "DEPOT Garages Network",
    "model.plan": "Plan Shift Stop Trip",
    "model.problem": "Problem Retailer Scenario Settings",
    "model.products": "Cargo",
    "model.readings": "Order Reading",
    "model.results": "Comparison RunResult",
    "model.state": "Reason Signal State TruckState",
    "planning.fixed_tour": "fixed_tour",
    "planning.options": "PlannerOptions",
    "planning.next_visit.planner": "TripPlanner",
    "policies.base": "Context Policy",
    "policies.registry": "STRATEGIES",
    "policies.dissertation.levels": "levels_for",
    "report.plan.folder": "write_plan",
    "study.scenarios": "dissertation_scenario",
}
__all__ = [
    "Agents",
    "Calendar",
    "Cargo",
    "Comparison",
    "Context",
    "DEPOT",
    "DeliveryPlan",
    "Demand",
    "DepotProcess",
    "DispatcherProcess",
    "Driver",
    "Estimate",
    "Fleet",
    "Forecast",
    "Garages",
    "Hours",
    "InputError",
    "Levels",
    "Network",
    "Order",
    "Plan",
    "PlannerOptions",
    "Policy",
    "PolicyError",
    "Problem",
    "RateChange",
    "Reading",
    "Reason",
    "Replay",
    "Retailer",
    "RetailerProcess",
    "RunResult",
    "STRATEGIES",
    "Scenario",
    "Settings",
    "Shift",
    "Signal",
    "State",
    "Stop",
    "Trip",
    "TripPlanner",
    "Truck",
    "TruckProcess",
    "TruckState",
    "compare",
    "dissertation_scenario",
    "expected_loss",
    "fixed_tour",
    "generate_scenario",
    "levels_for",
    "plan_deliveries",
    "read_scenario",
    "simulate",
    "write_plan",
]


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names.split():
            globals()[name] = value = getattr(importlib.import_module(f"{__name__}.{module}"), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
