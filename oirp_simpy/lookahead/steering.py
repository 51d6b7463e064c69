"""One truck and a few retailers: turns states into the driver's views, and its moves into plans."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from oirp_simpy.lookahead.driver import Driver, View
from oirp_simpy.lookahead.moves import LEAST_TOLL, ON_THE_ROAD, duration
from oirp_simpy.lookahead.recipe import Recipe
from oirp_simpy.lookahead.store import tuned_values
from oirp_simpy.lookahead.training import train
from oirp_simpy.lookahead.watchdog import Watchdog
from oirp_simpy.lookahead.world import build_world
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.plan import Plan, Stop, Trip
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import Reason, State, TruckState

_MOST_RETAILERS = 10
# The truck looks again when a retailer sells this share of its top.
_NEWS = 0.08
# Values are trained again once a rate has been this far off for a cycle; each later time, for longer.
_RATE_ERROR, _PATIENCE_GROWTH, _RETRAINING_SHARE = 0.1, 3, 0.25
_LONGEST_FORECAST = 2000


def suits_steering(problem: Problem, stocked: list[int]) -> bool:
    """Values are hard to learn for many retailers, or if trips are as good as free or can hardly pay."""
    if problem.fleet.trucks > 1 or len(stocked) > _MOST_RETAILERS:
        return False
    world = build_world(problem, stocked, np.ones(len(stocked)))
    trips = world.cost_per_hour * (world.hours[DEPOT, :DEPOT] + world.hours[:DEPOT, DEPOT])
    return bool(trips.min() > LEAST_TOLL and world.loss_when_empty.sum() > world.cost_alone)


class Steering:
    """The world numbers the `stocked` retailers from 0, and the depot after them."""

    def __init__(self, problem: Problem, stocked: list[int], recipe: Recipe) -> None:
        self._problem, self._stocked, self._recipe = problem, stocked, recipe
        self._depot, self._facilities = len(stocked), [*stocked, DEPOT]
        self._numbers: dict[Place, int] = {place: number for number, place in enumerate(self._facilities)}
        # `haste` is how much faster than in training each retailer sells.
        self._trained_rates = self._haste = np.ones(len(stocked))
        world = build_world(problem, stocked, self._trained_rates)
        self._driver = Driver(world, tuned_values(world, recipe))
        self._last_agreed, self._patience = 0.0, world.cycle
        self._visited_at, self._left_with = np.full(len(stocked), -np.inf), np.zeros(len(stocked))
        self._turns, self._turned = 0, False
        self._watchdog = Watchdog()

    def has_failed(self, state: State) -> bool:
        return self._watchdog.barks(self._driver, state.now, state.stock[self._stocked])

    def decide(self, state: State, rates: Floats) -> Plan:
        self._follow(rates[self._stocked], state.now)
        world, (truck,) = self._driver.world, state.trucks
        if truck.heading is None and truck.ready > state.now:
            trips = [Trip(truck.index, ())] if truck.at_depot else []
            return Plan(trips, wake_at=truck.ready + world.wait * (not truck.at_depot))
        if truck.heading is not None:
            trips = self._turn(state, truck, truck.heading)
        elif state.signal.reason is Reason.START:
            trips = [self._forecast(self._view(state, truck, truck.place), truck)]
        else:
            stops, heading = self._move(self._view(state, truck, truck.place), truck.delivering)
            trips = [Trip(truck.index, stops + self._toward(heading))]
            if state.signal.reason is Reason.ARRIVAL:
                self._turns, self._turned = self._turns * self._turned, False
        watch = np.full(len(state.stock), -np.inf)
        watch[self._stocked] = state.stock[self._stocked] - _NEWS * world.top
        return Plan(trips, wake_at=state.now + world.wait, watch=watch)

    def _follow(self, rates: Floats, now: float) -> None:
        if np.abs(np.log(rates / self._trained_rates)).max() <= _RATE_ERROR:
            self._last_agreed = now
        elif now - self._last_agreed >= self._patience:
            world = build_world(self._problem, self._stocked, rates)
            shorter = replace(self._recipe, rounds=max(int(self._recipe.rounds * _RETRAINING_SHARE), 1))
            self._driver = Driver(world, train(world, shorter, self._driver.values))
            self._trained_rates, self._last_agreed = rates, now
            self._patience *= _PATIENCE_GROWTH
        self._haste = rates / self._trained_rates

    def _view(self, state: State, truck: TruckState, place: Place) -> View:
        # Stock that sells twice as fast as in training lasts like half as much.
        stock = np.minimum(state.stock[self._stocked] / self._haste, self._driver.world.top)
        drives = self._problem.network.hours_from(place)[self._facilities]
        number = self._numbers.get(place, ON_THE_ROAD)
        return View(state.now, stock, truck.load, number, drives, self._visited_at, self._left_with)

    def _toward(self, heading: int) -> list[Stop]:
        return [] if heading == self._depot else [Stop(self._stocked[heading])]

    def _move(self, view: View, delivering: bool) -> tuple[list[Stop], int]:
        """The stop here, if any, which the view then includes; and the heading."""
        if not delivering or (here := view.place) == ON_THE_ROAD:
            return [], self._driver.heading(view)
        level, heading = self._driver.delivery(view)
        quantity = float((level - view.stock[here]) * self._haste[here])
        view.load -= quantity
        view.visited_at[here], view.stock[here], view.left_with[here] = view.hour, level, level
        return [Stop(self._stocked[here], quantity)], heading

    def _turn(self, state: State, truck: TruckState, heading: int) -> list[Trip]:
        network = self._problem.network
        if not (self._recipe.diverts and network.can_divert and truck.since < state.now < truck.ready):
            return []
        view = self._view(state, truck, truck.position(network, state.now))
        best = self._driver.turn(view, self._numbers[heading], self._turns)
        if best == self._numbers[heading]:
            return []
        self._turns, self._turned = self._turns + 1, True
        return [Trip(truck.index, self._toward(best), state.now)]

    def _forecast(self, view: View, truck: TruckState) -> Trip:
        """The whole next trip as it would go if demand met its mean, for someone who asks only once."""
        world, view = self._driver.world, deepcopy(view)
        stops: list[Stop] = []
        depart, delivering = view.hour, truck.delivering
        for _ in range(_LONGEST_FORECAST):
            here, heading = self._move(view, delivering)
            stops += here
            delivering = heading != self._depot
            if not delivering and view.place != self._depot:
                break
            hours = duration(world, view.place, heading, view.drives[heading])
            view.hour += hours
            view.stock = np.maximum(view.stock - world.arrivals * world.size * hours, 0.0)
            view.place, view.drives = heading, world.hours[heading]
            if not delivering:
                depart = view.hour
        return Trip(truck.index, stops, depart if stops else 0.0)
