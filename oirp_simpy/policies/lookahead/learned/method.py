"""One truck and a few retailers: turns states into observations, and its moves into plans."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.plan import Plan, Stop, Trip
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import Reason, State, TruckState
from oirp_simpy.policies.lookahead.learned.greedy import GreedyPolicy, Observation
from oirp_simpy.policies.lookahead.learned.mdp import build_mdp
from oirp_simpy.policies.lookahead.learned.monitor import LossMonitor
from oirp_simpy.policies.lookahead.learned.moves import LEAST_VISIT_COST, ON_THE_ROAD, duration
from oirp_simpy.policies.lookahead.learned.store import tuned_values
from oirp_simpy.policies.lookahead.learned.training import train
from oirp_simpy.policies.lookahead.options import LookaheadOptions

_MOST_RETAILERS = 10
# The truck looks again when a retailer sells this share of its top.
_NEWS = 0.08
# Values are trained again once a rate has been this far off for a cycle; each later time, for longer.
_RATE_ERROR, _PATIENCE_GROWTH, _RETRAINING_SHARE = 0.1, 3, 0.25
_LONGEST_FORECAST = 2000


def suits_learning(problem: Problem, stocked: list[int]) -> bool:
    """Values are hard to learn for many retailers, or if trips are as good as free or can hardly pay."""
    if problem.fleet.trucks > 1 or len(stocked) > _MOST_RETAILERS:
        return False
    mdp = build_mdp(problem, stocked, np.ones(len(stocked)))
    trips = mdp.cost_per_hour * (mdp.hours[DEPOT, :DEPOT] + mdp.hours[:DEPOT, DEPOT])
    return bool(trips.min() > LEAST_VISIT_COST and mdp.loss_when_empty.sum() > mdp.cost_alone)


class LearnedMethod:
    """The MDP numbers the `stocked` retailers from 0, and the depot after them."""

    def __init__(self, problem: Problem, stocked: list[int], options: LookaheadOptions) -> None:
        self._problem, self._stocked, self._options = problem, stocked, options
        self._depot, self._facilities = len(stocked), [*stocked, DEPOT]
        self._numbers: dict[Place, int] = {place: number for number, place in enumerate(self._facilities)}
        # `rate_ratio` is how much faster than in training each retailer sells.
        self._trained_rates = self._rate_ratio = np.ones(len(stocked))
        mdp = build_mdp(problem, stocked, self._trained_rates)
        self._greedy = GreedyPolicy(mdp, tuned_values(mdp, options))
        self._last_agreed, self._patience = 0.0, mdp.cycle
        self._visited_at, self._left_with = np.full(len(stocked), -np.inf), np.zeros(len(stocked))
        self._turns, self._turned = 0, False
        self._monitor = LossMonitor()

    def has_failed(self, state: State) -> bool:
        return self._monitor.has_failed(self._greedy, state.now, state.stock[self._stocked])

    def decide(self, state: State, rates: Floats) -> Plan:
        self._follow(rates[self._stocked], state.now)
        mdp, (truck,) = self._greedy.mdp, state.trucks
        if truck.heading is None and truck.ready > state.now:
            trips = [Trip(truck.index, ())] if truck.at_depot else []
            return Plan(trips, wake_at=truck.ready + mdp.wait * (not truck.at_depot))
        if truck.heading is not None:
            trips = self._turn(state, truck, truck.heading)
        elif state.signal.reason is Reason.START:
            trips = [self._forecast(self._observe(state, truck, truck.place), truck)]
        else:
            stops, heading = self._move(self._observe(state, truck, truck.place), truck.delivering)
            trips = [Trip(truck.index, stops + self._toward(heading))]
            if state.signal.reason is Reason.ARRIVAL:
                self._turns, self._turned = self._turns * self._turned, False
        watch = np.full(len(state.stock), -np.inf)
        watch[self._stocked] = state.stock[self._stocked] - _NEWS * mdp.top
        return Plan(trips, wake_at=state.now + mdp.wait, watch=watch)

    def _follow(self, rates: Floats, now: float) -> None:
        if np.abs(np.log(rates / self._trained_rates)).max() <= _RATE_ERROR:
            self._last_agreed = now
        elif now - self._last_agreed >= self._patience:
            mdp = build_mdp(self._problem, self._stocked, rates)
            shorter = replace(self._options, rounds=max(int(self._options.rounds * _RETRAINING_SHARE), 1))
            self._greedy = GreedyPolicy(mdp, train(mdp, shorter, self._greedy.values))
            self._trained_rates, self._last_agreed = rates, now
            self._patience *= _PATIENCE_GROWTH
        self._rate_ratio = rates / self._trained_rates

    def _observe(self, state: State, truck: TruckState, place: Place) -> Observation:
        # Stock that sells twice as fast as in training lasts like half as much.
        stock = np.minimum(state.stock[self._stocked] / self._rate_ratio, self._greedy.mdp.top)
        drives = self._problem.network.hours_from(place)[self._facilities]
        number = self._numbers.get(place, ON_THE_ROAD)
        return Observation(state.now, stock, truck.load, number, drives, self._visited_at, self._left_with)

    def _toward(self, heading: int) -> list[Stop]:
        return [] if heading == self._depot else [Stop(self._stocked[heading])]

    def _move(self, seen: Observation, delivering: bool) -> tuple[list[Stop], int]:
        """The stop here, if any, which `seen` then includes; and the heading."""
        if not delivering or (here := seen.place) == ON_THE_ROAD:
            return [], self._greedy.heading(seen)
        level, heading = self._greedy.delivery(seen)
        quantity = float((level - seen.stock[here]) * self._rate_ratio[here])
        seen.load -= quantity
        seen.visited_at[here], seen.stock[here], seen.left_with[here] = seen.hour, level, level
        return [Stop(self._stocked[here], quantity)], heading

    def _turn(self, state: State, truck: TruckState, heading: int) -> list[Trip]:
        network = self._problem.network
        if not (self._options.diverts and network.can_divert and truck.since < state.now < truck.ready):
            return []
        seen = self._observe(state, truck, truck.position(network, state.now))
        best = self._greedy.turn(seen, self._numbers[heading], self._turns)
        if best == self._numbers[heading]:
            return []
        self._turns, self._turned = self._turns + 1, True
        return [Trip(truck.index, self._toward(best), state.now)]

    def _forecast(self, seen: Observation, truck: TruckState) -> Trip:
        """The whole next trip as it would go if demand met its mean, for someone who asks only once."""
        mdp, seen = self._greedy.mdp, deepcopy(seen)
        stops: list[Stop] = []
        depart, delivering = seen.hour, truck.delivering
        for _ in range(_LONGEST_FORECAST):
            here, heading = self._move(seen, delivering)
            stops += here
            delivering = heading != self._depot
            if not delivering and seen.place != self._depot:
                break
            hours = duration(mdp, seen.place, heading, seen.drives[heading])
            seen.hour += hours
            seen.stock = np.maximum(seen.stock - mdp.arrivals * mdp.size * hours, 0.0)
            seen.place, seen.drives = heading, mdp.hours[heading]
            if not delivering:
                depart = seen.hour
        return Trip(truck.index, stops, depart if stops else 0.0)
