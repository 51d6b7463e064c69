"""Runs a policy, and turns its faults and impossible plans into one message that names it."""

import math
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from numbers import Integral, Real

import numpy as np

from oirp_simpy.model.depots import stocks
from oirp_simpy.model.errors import InputError, PolicyError
from oirp_simpy.model.messages import quoted
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Plan, Shift, Stop, Trip
from oirp_simpy.model.products import Cargo, cargo_fault
from oirp_simpy.model.state import State
from oirp_simpy.policies.base import Context, Policy
from oirp_simpy.policies.registry import load_policy, policy_name
from oirp_simpy.policies.user_files import describe_failure

# Time counts as standing still once this short a spell has held more decisions than any real fleet needs.
MOMENT_HOURS = 0.01
_DECISIONS_IN_A_MOMENT = 500
_DECISIONS_PER_FACILITY = 10


class _Impossible(Exception):
    """What is wrong with a plan, to follow the policy's name and the hour."""


class Supervisor:
    def __init__(self, policy: str | type[Policy], context: Context) -> None:
        self.name = policy_name(policy)
        policy_class = load_policy(policy)
        self._problem = context.problem
        self._retailers = len(context.problem.retailers)
        places = self._retailers + context.problem.fleet.trucks
        self._most_decisions = _DECISIONS_IN_A_MOMENT + _DECISIONS_PER_FACILITY * places
        self._moment, self._decisions = 0.0, 0
        try:
            self.policy = policy_class(context)
        except InputError:
            raise
        except Exception as error:
            hint = "; set up in prepare(self), not in __init__" * ("__init__()" in str(error))
            raise PolicyError(
                f"policy {self.name} could not start: {describe_failure(error)}{hint}"
            ) from error

    def decide(self, state: State) -> Plan | None:
        """The policy's answer, checked, and copied so that the policy cannot change it later."""
        try:
            self._check_progress(state.now)
            plan = self.policy.decide(state)
            return None if plan is None else self._checked(plan, state)
        except _Impossible as fault:
            raise PolicyError(f"policy {self.name}, at hour {state.now:g}: {fault}") from None
        except Exception as error:
            raise PolicyError(
                f"policy {self.name}, at hour {state.now:g}: {describe_failure(error)}"
            ) from error

    def _check_progress(self, now: float) -> None:
        if now > self._moment + MOMENT_HOURS:
            self._moment, self._decisions = now, 0
        self._decisions += 1
        if self._decisions > self._most_decisions:
            raise _Impossible(
                f"time is standing still after {self._decisions} decisions; "
                "send trucks somewhere else, or let them wait with a later `depart` or `wake_at`"
            )

    def _checked(self, plan: Plan, state: State) -> Plan:
        if not isinstance(plan, Plan):
            raise _Impossible(f"decide returned a {type(plan).__name__}; return a Plan or None")
        if plan.wake_at is not None and not _number("wake_at", plan.wake_at) > state.now:
            raise _Impossible(f"wake_at is {plan.wake_at:g}, so time would stand still; give a later hour")
        if plan.surprise is not None and not _number("surprise", plan.surprise) > 0:
            raise _Impossible(f"surprise is {plan.surprise:g}; give standard deviations above 0")
        if plan.watch is not None:
            watch = np.asarray(plan.watch)
            if watch.shape != (self._retailers,) or watch.dtype.kind not in "iuf" or np.isnan(watch).any():
                raise _Impossible(f"watch needs one number for each of the {self._retailers} retailers")
        if not isinstance(plan.share, (dict, Mapping)):
            raise _Impossible(f"share is a {type(plan.share).__name__}; give a dict")
        trips = tuple(self._checked_trip(trip, state) for trip in _listed("trips", plan.trips, Trip))
        for index, first in {trip.truck: trip for trip in reversed(trips)}.items():
            truck = state.trucks[index]
            standing_elsewhere = truck.heading is None and not truck.at_depot
            if (
                standing_elsewhere
                and not self.policy.plans_shifts
                and first.depart > max(state.now, truck.ready)
            ):
                raise _Impossible(
                    f"truck {index} is told to wait at a retailer until hour {first.depart:g}; trucks wait "
                    "only at the depot, so begin with a Trip without stops to send it there"
                )
        return replace(plan, trips=trips, share=deepcopy(plan.share) if plan.share else {})

    def _checked_trip(self, trip: Trip, state: State) -> Trip:
        truck = _index("truck", trip.truck, len(state.trucks))
        stops = _listed("stops", trip.stops, Stop)
        shifts = self.policy.plans_shifts
        if not all(map(self._is_plain, stops)):
            for stop in stops:
                self._check_stop(stop)
            if any(stop.cargo != () for stop in stops):
                stops = tuple(replace(stop, cargo=self._checked_cargo(stop, truck)) for stop in stops)
        if math.isinf(depart := _number("depart", trip.depart)):
            raise _Impossible(f"depart is {depart}; give a finite hour")
        if stops and isinstance(trip, Shift) != shifts:
            raise _Impossible(
                "with plans_shifts = True, give each truck a Shift, not a Trip"
                if shifts
                else "a plan holds a Shift; set plans_shifts = True in the policy's class"
            )
        if not (isinstance(trip, Shift) and (stops or trip.layover)):
            return Trip(truck, stops, depart)
        driver = _index("driver", trip.driver, len(self._problem.drivers))
        if truck not in self._problem.trucks_of(driver):
            raise _Impossible(
                f"driver {driver} does not drive truck {truck}; take one of problem.drivers_of({truck})"
            )
        return Shift(truck, stops, depart, driver, layover=bool(trip.layover))

    def _is_plain(self, stop: Stop) -> bool:
        """Whether it is an ordinary delivery with nothing wrong, which is quicker to tell than any fault."""
        return (
            type(stop.retailer) is int
            and 0 <= stop.retailer < self._retailers
            and type(stop.quantity) is type(stop.fill_to) is type(stop.collect) is float
            and stop.quantity >= 0
            and stop.fill_to >= 0
            and not (stop.not_before or stop.collect)
            and stop.cargo == ()
        )

    def _check_stop(self, stop: Stop) -> None:
        shifts = self.policy.plans_shifts
        if not (shifts and isinstance(stop.retailer, Integral) and stop.retailer in self._problem.depot_at):
            _index("retailer", stop.retailer, self._retailers)
        if stop.not_before and math.isinf(_number("not_before", stop.not_before)):
            raise _Impossible(f"not_before is {stop.not_before}; give a finite hour")
        if stop.not_before and not shifts:
            raise _Impossible("only a Shift can wait at a stop; drop not_before, or set plans_shifts = True")
        if stop.collect and (stop.retailer <= DEPOT or min(stop.quantity, stop.fill_to) < math.inf):
            raise _Impossible("a stop that collects is at a retailer, and has no quantity or fill_to")
        for what in ("quantity", "fill_to", "collect"):
            if (amount := _number(what, getattr(stop, what))) < 0:
                raise _Impossible(f"negative {what} {amount:g} for retailer {stop.retailer}; give 0 or more")

    def _checked_cargo(self, stop: Stop, truck: int) -> tuple[Cargo, ...]:
        cargo = _listed("cargo", stop.cargo, Cargo)
        if cargo and stop.retailer > DEPOT:
            raise _Impossible(
                f"the stop at retailer {stop.retailer} has a cargo; give it to a Shift's stop at DEPOT"
            )
        if cargo and (fault := cargo_fault(self._problem, truck, cargo)):
            raise _Impossible(f"in the cargo of truck {truck}, {fault}")
        for part in cargo:
            if part.quantity and not stocks(depot := self._problem.depot_at[stop.retailer], part.product):
                raise _Impossible(f"{quoted(depot.name)} has no {quoted(part.product)}; load it elsewhere")
        return cargo


def _listed(what: str, items: object, kind: type) -> tuple:
    if not isinstance(items, (list, tuple, Iterable)):
        raise _Impossible(f"{what} is a {type(items).__name__}; give a list of {kind.__name__}")
    listed = tuple(items)
    for item in listed:
        if not isinstance(item, kind):
            raise _Impossible(f"{what} holds {item!r}; give a list of {kind.__name__}")
    return listed


def _index(what: str, value: int, count: int) -> int:
    if not (isinstance(value, (int, Integral)) and 0 <= value < count):
        shown = value if isinstance(value, Real) else repr(value)
        raise _Impossible(f"unknown {what} {shown}; {what}s are numbered 0 to {count - 1}")
    return int(value)


def _number(what: str, value: float) -> float:
    if not isinstance(value, (float, Real)) or math.isnan(value):
        raise _Impossible(f"{what} is {value!r}; give a number")
    return float(value)
