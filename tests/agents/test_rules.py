"""No policy breaks a rule, by an audit that knows only the scenario and the events."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from audit import broken_rules, supply_cost, transport_cost, unbalanced_products
from operations import DAYS, random_operation, scripted, strict_operation, under_rules

from oirp_simpy import DEPOT, Driver, Fleet, Plan, PlannerOptions, Policy, Shift, Stop, Trip, Truck, simulate
from oirp_simpy.policies.mustgo.policy import MustGo
from oirp_simpy.policies.mustgo.selection import Thresholds
from oirp_simpy.policies.registry import _BUILT_IN

LIGHT = PlannerOptions("search", 10)


class Reckless(Policy):
    """Sends any truck anywhere, at any hour."""

    def stops(self, first):
        sites = self.rng.integers(first, len(self.problem.retailers), self.rng.integers(5))
        return [Stop(int(i), self.rng.uniform(0, 150)) for i in sites]

    def decide(self, state):
        truck = state.trucks[self.rng.integers(len(state.trucks))]
        later = Trip(truck.index, self.stops(0), state.now + self.rng.exponential(5))
        return Plan([Trip(truck.index, self.stops(0)), later], wake_at=state.now + self.rng.exponential(3))


class RecklessShifts(Reckless):
    plans_shifts = True

    def decide(self, state):
        rng, shifts = self.rng, []
        truck = state.trucks[rng.integers(len(state.trucks))]
        # With given travel times, a truck that is called home early may have no way home in time.
        for _ in range(2 * (self.problem.network.can_divert or not truck.trips)):
            stops = [replace(stop, not_before=state.now + rng.normal(0, 2)) for stop in self.stops(DEPOT)]
            driver = int(rng.choice(self.problem.drivers_of(truck.index)))
            shifts.append(Shift(truck.index, stops, state.now + rng.normal(0, 3), driver))
        return Plan(shifts, wake_at=state.now + rng.exponential(3))


def check(scenario, policy, weeks, **allowed):
    run = simulate(scenario, policy, weeks=weeks, trace=True, planner=LIGHT)
    events = run.trace.events
    assert broken_rules(scenario, events, overruns=run.overruns, **allowed) == []
    assert scenario.problem.fleet.travel_cv or scenario.problem.fleet.handling_cv or run.overruns == 0
    assert sum(run.supply) == pytest.approx(supply_cost(scenario, events))
    kinds = [event.kind for event in events]
    # A pause is booked once it is over, which the last may not be.
    may_be_pausing = kinds.count("shift_start") > kinds.count("shift_end")
    if not (may_be_pausing and any(rules.timed for rules in scenario.problem.work_rules)):
        assert sum(run.transport) == pytest.approx(transport_cost(scenario, events, 168 * weeks))
    assert (run.dropped_stops, run.skipped_stops) == (kinds.count("drop"), kinds.count("skip"))
    for site in run.service:
        assert site.initial_stock + site.delivered - site.demanded + site.lost == pytest.approx(
            site.final_stock
        )
    return run


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("policy", _BUILT_IN)
@pytest.mark.parametrize("seed", range(1, 7))
def test_no_built_in_policy_breaks_a_rule(seed, policy, monkeypatch):
    # Tuning would take longer than all the runs.
    monkeypatch.setattr(MustGo, "thresholds", Thresholds(1.5, 0.4))
    run = check(random_operation(seed), policy, weeks=1)
    assert run.delivered > 0 and (run.skipped_stops == 0 or seed % 4 == 2)


@pytest.mark.parametrize("policy", [Reckless, RecklessShifts])
@pytest.mark.parametrize("seed", range(24))
def test_nor_can_a_reckless_one(seed, policy):
    assert check(random_operation(seed), policy, weeks=2).delivered > 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("policy", _BUILT_IN)
@pytest.mark.parametrize("seed", [3, 4, 10])
def test_nor_does_a_built_in_one_with_products(seed, policy, monkeypatch):
    monkeypatch.setattr(MustGo, "thresholds", Thresholds(1.5, 0.4))
    # These plan anew whenever the other truck arrives, and so may add a tank while this one unloads.
    run = check(random_operation(seed, products=True), policy, weeks=1, second_stops=policy.startswith("RDE"))
    assert run.delivered > 0 and unbalanced_products(run) == []


@pytest.mark.parametrize("policy", [Reckless, RecklessShifts])
@pytest.mark.parametrize("seed", range(12))
def test_nor_can_a_reckless_one_with_products(seed, policy):
    run = check(random_operation(seed, products=True), policy, weeks=2, second_stops=True)
    assert unbalanced_products(run) == []


@pytest.mark.parametrize("policy", [*_BUILT_IN, Reckless, RecklessShifts])
@pytest.mark.parametrize("seed", range(12))
def test_nor_any_with_depots_pauses_outages_and_limits_on_deliveries(seed, policy, monkeypatch):
    monkeypatch.setattr(MustGo, "thresholds", Thresholds(1.5, 0.4))
    # Each policy meets networks of its own.
    seed += 12 * [*_BUILT_IN, Reckless, RecklessShifts].index(policy)
    scenario = strict_operation(seed, products=seed % 3 == 1)
    run = check(scenario, policy, weeks=1, second_stops=policy not in ("LOOKAHEAD", "MUSTGO"))
    assert unbalanced_products(run) == []
    if policy in ("LOOKAHEAD", "MUSTGO"):
        assert run.delivered > 0 and (run.skipped_stops == 0 or seed % 8 in (2, 5, 6))


def lawful(start="07:00", rest=10, driving=6, garage="Yard", holidays=(), capacity=200, **changes):
    ann = Driver(
        "Ann",
        "Rigid",
        f"Mo-Fr {start}-{changes.pop('end', '17:00')}",
        rest_hours=rest,
        max_driving_hours=driving,
    )
    fleet = Fleet.of(
        [Truck("Rigid", capacity, 60, garage=garage, initial_load=0), Truck("Artic", 300, 60)],
        drivers=[ann, Driver("Bo", "Rigid", DAYS)],
        reload_hours=0.5,
        unload_hours=0.5,
    )
    site = {key: changes.pop(key) for key in ("open", "allowed_trucks", "unload_hours") if key in changes}
    return under_rules(
        fleet, [(1, 0)], sites={0: site}, garages={"Yard": (-1, 0)}, holidays=holidays, **changes
    )


@pytest.fixture(scope="module")
def events():
    """On Monday and Tuesday: leave at 7, load from 8, unload from 9:30 to 10, and be back at 12."""
    shifts = [Shift(0, [Stop(DEPOT), Stop(0, 50)], hour, 0) for hour in (7, 31)]
    return list(simulate(lawful(), scripted(*shifts), weeks=1, trace=True).trace.events)


@pytest.mark.parametrize(
    ("stricter", "fault"),
    [
        ({"start": "07:01"}, "outside every window"),
        ({"holidays": [date(2026, 1, 6)]}, "outside every window"),
        ({"end": "11:59"}, "after the window has closed"),
        ({"rest": 19.1}, "has not rested"),
        ({"driving": 3.9}, "drives too long"),
        ({"garage": None}, "starts and ends at the garage"),
        ({"open": "Mo-Su 09:31-17:00"}, "the site is closed"),
        ({"open": "Mo-Su 22:00-09:59"}, "the site is closed"),
        ({"open": "Mo-Su 08:00-09:45,09:45-12:00"}, "the site is closed"),
        ({"depot_open": "Mo-Su 05:00-08:29"}, "the depot is closed"),
        ({"allowed_trucks": "Artic"}, "barred"),
        ({"unload_hours": 0.6}, "not finished handling"),
        ({"capacity": 199}, "beyond its capacity"),
    ],
)
def test_the_audit_catches_events_that_stricter_rules_forbid(events, stricter, fault):
    exact = lawful(end="12:00", rest=19, driving=4, open="Mo-Su 09:30-10:00", depot_open="Mo-Su 08:00-08:30")
    assert broken_rules(exact, events) == []
    assert fault in " ".join(broken_rules(lawful(**stricter), events))


def changed(events, kind, /, **changes):
    first = next(row for row, event in enumerate(events) if event.kind == kind)
    return [replace(event, **changes) if row == first else event for row, event in enumerate(events)]


@pytest.mark.parametrize(
    ("doctored", "fault"),
    [
        (lambda e: changed(e, "arrive", hour=7.5), "wrong time"),
        (lambda e: changed(e, "deliver", quantity=60), "does not add up"),
        (lambda e: changed(e, "deliver", stock=np.inf), "overflows"),
        (lambda e: changed(e, "deliver", kind="refill"), "only at a depot"),
        (lambda e: changed(e, "shift_start", driver=2), "another truck"),
        (lambda e: changed(e, "shift_end", kind="shift_start", driver=1), "two drivers overlap"),
        (lambda e: e[1:], "no driver on shift"),
        (lambda e: [replace(x, hour=x.hour - 19 * (x.hour > 24)) for x in e], "second shift in one window"),
    ],
)
def test_the_audit_catches_doctored_events(events, doctored, fault):
    assert fault in " ".join(broken_rules(lawful(), doctored(events)))


def test_the_audit_catches_a_wrong_count_of_overruns(events):
    assert broken_rules(lawful(end="11:00"), events, overruns=2) == []
    assert broken_rules(lawful(end="11:00"), events, overruns=1) and broken_rules(
        lawful(), events, overruns=1
    )
