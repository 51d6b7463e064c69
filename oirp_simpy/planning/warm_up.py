"""A tiny plan that makes Numba compile, or load, all of a planner's kernels."""

from functools import cache

import numpy as np

from oirp_simpy.inventory.levels import Levels
from oirp_simpy.model.demand import Demand
from oirp_simpy.model.fleet import Fleet
from oirp_simpy.model.network import Network
from oirp_simpy.model.problem import Problem, Retailer
from oirp_simpy.model.state import Reason, Signal, State, TruckState
from oirp_simpy.planning.next_visit.trip_planner import TripPlanner
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.planning.tours import capacitated_routes


@cache
def warm_up_planner(name: str) -> None:
    retailers = tuple(Retailer(site, Demand(1.0), 1.0, 10.0) for site in "AB")
    problem = Problem(retailers, Network.plane((0, 0), [(1, 0), (0, 1)]), Fleet(20, 1))
    ones = np.ones(2)
    state = State(0.0, Signal(Reason.START), ones, ones, ones, (TruckState(0, 20.0),), (0.0,))
    if name == "horizon":
        from oirp_simpy.planning.horizon.planner import HorizonPlanner

        HorizonPlanner(problem, 20).plan(state)
        return
    planner = TripPlanner(problem, Levels(ones, 10 * ones, ones), PlannerOptions(name))
    planner.plan(state)
    capacitated_routes(problem.network.hours, ones, 2.0)
