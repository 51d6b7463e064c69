"""Users' constraints in the CP-SAT model."""

from itertools import groupby

import pytest
from enumeration import optimum
from planning.test_planners import PLACES, random_case
from worlds import full_truck, small_scenario, state_of

from oirp_simpy import (
    InputError,
    PlannerOptions,
    PolicyError,
    TripPlanner,
    dissertation_scenario,
    levels_for,
    policy_class,
    simulate,
)
from oirp_simpy.planning.next_visit.exact import constrained


class TwoStops(TripPlanner):
    def constrain(self, model, trips):
        for trip in trips:
            model.add(sum(trip.visits) + len(trip.served) * trip.used <= 2)

    obeyed_by = staticmethod(lambda tours: all(len(tour) <= 2 for tour in tours))


class Apart(TripPlanner):
    """It takes no account of what a trip has served, and must hold all the same."""

    def constrain(self, model, trips):
        for trip in trips:
            model.add(trip.visits[0] + trip.visits[1] <= 1)

    obeyed_by = staticmethod(lambda tours: not any({0, 1} <= set(tour) for tour in tours))


class ThreeTripsOrMore(TripPlanner):
    def constrain(self, model, trips):
        model.add(sum(trip.used for trip in trips) >= 3)

    obeyed_by = staticmethod(lambda tours: len(tours) >= 3)


class FiveHours(TripPlanner):
    def constrain(self, model, trips):
        for trip in trips:
            model.add(trip.end - trip.start <= 5 * 60)


class NotBeforeNine(TripPlanner):
    def constrain(self, model, trips):
        for trip in trips:
            model.add(trip.start >= 9 * 60).only_enforce_if(trip.used)


def tours_driven(scenario, strategy, planner, weeks, name=None):
    """Each as its deliveries and its hours."""
    policy = policy_class(strategy).with_params(planner_class=planner)
    run = simulate(scenario, policy, weeks=weeks, trace=True, planner=PlannerOptions(name))
    events = [event for event in run.trace.events if event.truck is not None]
    tours = [list(own) for home, own in groupby(events, lambda e: e.kind == "refill") if not home][:-1]
    assert len(tours) > 5
    return [
        ([e.facility for e in tour if e.kind == "deliver"], tour[-1].hour - tour[0].hour) for tour in tours
    ]


@pytest.mark.parametrize("planner", [TwoStops, Apart, ThreeTripsOrMore])
@pytest.mark.parametrize("place", PLACES)
def test_the_plan_is_the_constrained_optimum_by_enumeration(place, planner):
    dearer = 0
    for seed, count in enumerate([3, 3, 4, 4, 5, 4]):
        problem, levels, state, free = random_case(seed, count, place, binding=seed == 3)
        truck = state.trucks[0]
        away = {"load": truck.load, "barred": truck.served, "at": 0 if truck.delivering else None}
        away["origin"] = problem.network.hours_from(truck.position(problem.network, 0.0))

        def obeys(current, later, truck=truck, planner=planner):
            return planner.obeyed_by([(*truck.served, *current)] * (not truck.at_depot) + list(later))

        best = optimum(problem, levels, state.stock, obeys=obeys, **({} if truck.at_depot else away))
        plan = planner(problem, levels).plan(state, turn_at=0.0)
        assert plan.proved_optimal and plan.objective == pytest.approx(best, abs=1.0)
        dearer += best > free + 1
        if count == 3:
            arcs = planner(problem, levels, PlannerOptions("arcs")).plan(state, turn_at=0.0)
            assert arcs.objective == pytest.approx(best, rel=0.003)
    assert dearer


@pytest.mark.parametrize("planner", [FiveHours, NotBeforeNine])
def test_both_planners_agree_under_a_constraint_of_time(planner):
    problem = small_scenario([(2, 0), (1.5, 1.5), (0, 2)]).problem
    levels, state = levels_for(problem), state_of([12, 14, 18], full_truck(problem))
    free = TripPlanner(problem, levels).plan(state)
    columns, arcs = (planner(problem, levels, PlannerOptions(name)).plan(state) for name in ("cpsat", "arcs"))
    assert columns.proved_optimal and columns.objective > free.objective + 1
    assert arcs.objective == pytest.approx(columns.objective, rel=0.005)
    for trip in (*columns.trips, *arcs.trips):
        hours = problem.network.tour_hours([stop.retailer for stop in trip.stops])
        assert hours <= 5 if planner is FiveHours else trip.depart >= 9 - 1 / 120


@pytest.mark.parametrize("strategy", ["RDE", "RTC", "RDE+div"])
@pytest.mark.parametrize("planner", [TwoStops, Apart])
def test_no_tour_that_is_driven_breaks_the_rule(planner, strategy):
    scenario = small_scenario([(2, 0), (2, 0.2), (2.2, 0.4), (1.8, 0.5)])
    assert planner.obeyed_by([stops for stops, _ in tours_driven(scenario, strategy, planner, 4)])
    assert not planner.obeyed_by([stops for stops, _ in tours_driven(scenario, strategy, TripPlanner, 4)])


def test_a_limit_of_time_counts_from_when_the_truck_left():
    scenario = small_scenario([(2, 0), (1.9, 0.6), (1.6, 1.2), (1.1, 1.7)])
    assert max(hours for _, hours in tours_driven(scenario, "RDE", FiveHours, 4)) <= 5 + 1e-6
    assert max(hours for _, hours in tours_driven(scenario, "RDE", TripPlanner, 4)) > 5.1


def test_past_the_limit_on_columns_a_plan_still_obeys(monkeypatch):
    monkeypatch.setattr(constrained, "_MOST_MODEL_COLUMNS", 0)
    problem, levels, state, _ = random_case(0, 3, "at the depot", False)
    assert len(ThreeTripsOrMore(problem, levels).plan(state).trips) == 3


@pytest.mark.parametrize("name", ["cpsat", "arcs"])
@pytest.mark.parametrize(
    ("constraint", "said"),
    [
        (lambda model, trip: model.add(trip.visits[0] == 0), "no plan can obey the constraints of .*Mine"),
        (lambda model, trip: model.add(trip.end - trip.start <= 1), "no plan can obey"),
        (lambda model, trip: model.minimize(trip.end), "add only constraints"),
    ],
)
def test_what_cannot_be_obeyed_gets_one_message(constraint, said, name):
    class Mine(TripPlanner):
        def constrain(self, model, trips):
            for trip in trips:
                constraint(model, trip)

    policy = policy_class("RDE").with_params(planner_class=Mine)
    with pytest.raises(PolicyError, match=said):
        simulate(small_scenario([(1, 0), (0, 1)]), policy, planner=PlannerOptions(name))


def test_the_search_planner_refuses_constraints():
    problem = dissertation_scenario(2, 7).with_fleet(trucks=2).problem
    with pytest.raises(InputError, match="Apart.constrain needs a CP-SAT model"):
        Apart(problem, levels_for(problem))
