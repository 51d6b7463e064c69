"""A state as one question for each free truck, and the answers as a plan.

The environment and the policy wrapper both go through this, so an agent meets the same questions in each.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oirp_simpy.model.errors import InputError, require_amount, require_whole
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Plan, Stop, Trip
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import Reason, State
from oirp_simpy.policies.dissertation.levels import levels_for
from oirp_simpy.policies.supervision import MOMENT_HOURS

Observation = NDArray[np.float32]
Mask = NDArray[np.int8]


class Decisions:
    """After `begin`, call `take` for as long as `pending`, and then `plan`."""

    def __init__(self, problem: Problem, quantities: int | None, wait_hours: float) -> None:
        if problem.calendar is not None:
            raise InputError("an agent knows no shifts or opening hours; give a scenario without a calendar")
        if problem.products:
            raise InputError("an agent cannot choose what a truck loads; give a scenario without products")
        if any(len(problem.tanks_at(i)) > 1 for i in range(len(problem.retailers))):
            raise InputError("an agent serves one tank at a stop; give a scenario without locations")
        if quantities is not None:
            require_whole("quantities", quantities, least=1)
        require_amount("wait_hours", wait_hours, positive=True)
        if wait_hours <= MOMENT_HOURS:
            raise InputError(f"wait_hours is {wait_hours:g}; give more than {MOMENT_HOURS:g}")
        self._problem, self._quantities, self._wait_hours = problem, quantities, wait_hours
        self._count = count = len(problem.retailers)
        trucks = range(len(problem.trucks))
        self._capacity = [truck.capacity for truck in problem.trucks]
        self._largest = np.minimum(problem.capacity, max(self._capacity))
        levels = levels_for(problem, "RDE").order_up_to
        self._level = np.where(levels > 0, levels, self._largest)
        self._hours = problem.network.hours / (problem.network.hours.max() or 1.0)
        always = [True] * (1 + (quantities or 0))
        self._admitted = np.array(
            [[problem.admits(i, k) for i in range(count)] + always for k in trucks], np.int8
        )
        self.observation_size = 3 * count + 3 + len(trucks)
        self.restart()

    def restart(self) -> None:
        self._waits_until = [0.0] * len(self._capacity)
        self._moment = 0.0
        self._chosen_this_moment: dict[int, list[int]] = {}
        self._free: list[int] = []
        self._truck = 0

    def begin(self, state: State) -> None:
        self._state = state
        self._trips: list[Trip] = []
        if state.now > self._moment + MOMENT_HOURS:
            self._moment = state.now
            self._chosen_this_moment.clear()
        sender = state.signal.truck if state.signal.reason is Reason.ARRIVAL else None
        self._free = [
            truck.index
            for truck in state.trucks
            if truck.index == sender or self._waits_until[truck.index] <= state.now
        ]
        self._stock, self._awaited = state.stock.copy(), np.zeros(self._count)
        self._load = [self._capacity[t.index] if t.at_depot else t.load for t in state.trucks]
        self._unloading: dict[int, Stop] = {}
        for truck in state.trucks:
            stops = [stop for trip in truck.trips for stop in trip.stops]
            if truck.delivering and stops and stops[0].retailer == truck.place:
                self._unload(truck.index, stops.pop(0))
            if truck.index not in self._free:
                for stop in stops:
                    self._awaited[stop.retailer] = 1.0
        self._turn_to_next_truck()

    def _unload(self, truck: int, stop: Stop) -> None:
        """A policy is asked just before a delivery, and the agent is shown what that will leave."""
        room = min(stop.fill_to, self._problem.capacity[stop.retailer]) - self._stock[stop.retailer]
        amount = max(min(stop.quantity, room, self._load[truck]), 0.0)
        self._stock[stop.retailer] += amount
        self._load[truck] -= amount
        self._unloading[truck] = stop

    @property
    def pending(self) -> bool:
        return bool(self._free)

    @property
    def truck(self) -> int:
        """The one that the next action is for, or else the last."""
        return self._truck

    def _place(self) -> int:
        truck = self._state.trucks[self._truck]
        place = truck.place if truck.heading is None else truck.heading
        assert not isinstance(place, tuple)
        return place

    def observation(self) -> Observation:
        count, place, truck = self._count, self._place(), self._truck
        seen = np.zeros(self.observation_size, dtype=np.float32)
        seen[:count] = self._stock / self._level
        seen[count : 2 * count] = self._hours[place, :DEPOT]
        seen[2 * count : 3 * count] = self._awaited
        seen[3 * count] = self._load[truck] / self._capacity[truck]
        seen[3 * count + 1] = self._hours[place, DEPOT]
        seen[3 * count + 2] = place == DEPOT
        seen[3 * count + 3 + truck] = 1.0
        return seen

    def mask(self) -> Mask:
        """1 or 0 for each retailer, the depot and each quantity."""
        return self._mask.copy()

    def _turn_to_next_truck(self) -> None:
        self._truck = truck = self._free[0] if self._free else self._truck
        self._mask = allowed = self._admitted[truck].copy()
        # Once a moment, or a truck could shuttle between sites at one spot while time stands still.
        for retailer in self._chosen_this_moment.get(truck, ()):
            allowed[retailer] = 0
        if self._load[truck] <= 0:
            allowed[: self._count] = 0
        if (place := self._place()) != DEPOT:
            allowed[place] = 0

    def take(self, action: Any) -> None:
        """A retailer that the mask rules out counts as the depot."""
        target, size = self._parsed(action)
        truck = self._truck
        stops = [self._unloading[truck]] if truck in self._unloading else []
        if target < self._count and self._mask[target]:
            self._chosen_this_moment.setdefault(truck, []).append(target)
            self._awaited[target] = 1.0
            if self._quantities:
                stops.append(Stop(target, float(self._largest[target]) * (size + 1) / self._quantities))
            else:
                stops.append(Stop(target, fill_to=float(self._level[target])))
        waits = self._place() == DEPOT and not stops
        self._waits_until[truck] = self._state.now + self._wait_hours if waits else math.inf
        self._trips.append(Trip(truck, tuple(stops)))
        self._free.pop(0)
        if self._free:
            self._turn_to_next_truck()

    def _parsed(self, action: Any) -> tuple[int, int]:
        given = np.asarray(action)
        if given.dtype.kind in "iu" and given.size == (2 if self._quantities else 1):
            target, size = (given.ravel().tolist() + [0])[:2]
            if 0 <= target <= self._count and 0 <= size < (self._quantities or 1):
                return target, size
        wanted = f"a whole number from 0 to {self._count}"
        if self._quantities:
            wanted = f"a pair: {wanted}, and one from 0 to {self._quantities - 1}"
        raise InputError(f"the action is {action!r}; give {wanted}")

    def plan(self) -> Plan:
        """A truck with nowhere to go is asked again when its wait is over."""
        wake_at = min(self._waits_until)
        return Plan(self._trips, wake_at=wake_at if wake_at < math.inf else None)
