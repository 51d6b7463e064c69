"""Products, against hours and amounts worked out by hand.

Two sites, one and two hours from the depot, each have a diesel tank and a petrol tank with room for 150.
"""

from dataclasses import replace

import numpy as np
import pytest
from audit import broken_rules, unbalanced_products
from operations import DAYS, GRADES, scripted, under_rules, with_tanks

from oirp_simpy import (
    DEPOT,
    STRATEGIES,
    Agents,
    Cargo,
    Demand,
    DepotProcess,
    Fleet,
    InputError,
    Plan,
    PlannerOptions,
    Policy,
    PolicyError,
    Reason,
    Shift,
    Stop,
    Trip,
    TruckProcess,
    TruckState,
    simulate,
)
from oirp_simpy.agents.simulation import populate
from oirp_simpy.agents.world import Start, World
from oirp_simpy.policies.base import Context
from oirp_simpy.policies.supervision import Supervisor

MIXED = (Cargo("diesel", 100), Cargo("petrol", 60), Cargo("diesel", 40))
ROUND = [Stop(DEPOT, cargo=MIXED), Stop(0, 120), Stop(1, 30), Stop(2), Stop(3, 10)]


def two_sites(site=(), tanks=("diesel", "petrol"), **fleet):
    usual = {"unload_hours": 0.5, "reload_hours": 0.25, "shifts": DAYS, "compartments": (100, 60, 40)}
    sites = dict.fromkeys(range(2), {"demand": Demand(0, 1)} | dict(site))
    return with_tanks(
        under_rules(Fleet(200, 60, **usual | fleet), [(1, 0), (2, 0)], sites=sites), [tanks] * 2
    )


def audited(scenario, policy, **options):
    run = simulate(scenario, policy, **{"weeks": 1, "trace": True} | options)
    assert broken_rules(scenario, run.trace.events) == unbalanced_products(run) == []
    return run


def drive(stops, scenario=None, heard=None, **options):
    return audited(scenario or two_sites(), scripted(Shift(0, stops, 7), heard=heard), **options)


def rows(run, kind, *keys):
    return [tuple(getattr(e, key) for key in keys) for e in run.trace.events if e.kind == kind]


def test_a_stop_serves_its_tanks_at_once_from_their_own_compartments():
    run = drive(ROUND, heard=(heard := []))
    assert rows(run, "deliver", "hour", "product", "quantity") == [
        *[(8.25, "diesel", 120), (8.25, "petrol", 30)],
        *[(9.75, "diesel", 20), (9.75, "petrol", 10)],
    ]
    assert rows(run, "shift_end", "hour") == [(12.25,)] and run.visits_per_tour == 2
    assert [state.signal.retailer for state in heard] == [None, 0, 2, None]
    assert heard[0].trucks[0].cargo == (Cargo(None, 0),) * 3 and heard[0].trucks[0].load == 0
    assert heard[2].trucks[0].cargo == (Cargo("diesel", 0), Cargo("petrol", 30), Cargo("diesel", 20))


def test_what_is_left_goes_back_before_the_next_loading():
    run = drive([*ROUND[:3], Stop(DEPOT, cargo=[Cargo("petrol", 70), Cargo(None, 0), Cargo(None, 0)])])
    assert rows(run, "return", "compartment", "product", "quantity") == [(1, "petrol", 30), (2, "diesel", 20)]
    assert rows(run, "refill", "compartment", "product", "load")[-1] == (0, "petrol", 70)


def test_a_loading_without_cargo_is_for_the_stops_up_to_the_next():
    run = drive([Stop(DEPOT), Stop(0, 55), Stop(1, 130), Stop(DEPOT), Stop(2)])
    assert [name for (name,) in rows(run, "refill", "product")] == [
        "petrol",
        "diesel",
        "petrol",
        *["diesel"] * 3,
    ]
    assert [tank.delivered for tank in run.service] == [55, 130, 150, 0]


def test_a_tank_that_gets_nothing_has_no_visit():
    run = drive([Stop(DEPOT), Stop(0, 0), Stop(1, 20), Stop(1, 20)])
    assert [tank.visits for tank in run.service] == [0, 1, 0, 0]


@pytest.mark.parametrize("tanks", [("diesel", "petrol"), (None, None)])
def test_one_unloading_time_need_fit_the_window_and_the_shift(tanks):
    scenario = two_sites({"open": "08:15-08:45"}, tanks, shifts="07:00-09:45")
    run = drive([Stop(DEPOT), Stop(0, 50), Stop(1, 50)], scenario)
    assert run.delivered == 100 and run.skipped_stops == run.overruns == 0


def test_a_truck_that_is_too_late_skips_the_stop_once():
    class Slow(TruckProcess):
        def driving_hours(self, expected):
            return expected + 0.5

    scenario, policy = two_sites({"open": "08:00-09:00"}), scripted(Shift(0, ROUND[:3], 7))
    run = simulate(scenario, policy, weeks=1, agents=Agents(truck=Slow))
    assert (run.skipped_stops, run.delivered) == (1, 0)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_only_the_tank_whose_product_it_does_not_carry_is_skipped(order):
    run = drive([Stop(DEPOT), *map(Stop, order)], two_sites(products="diesel"))
    assert rows(run, "skip", "facility") == [(1,)] and run.service[0].delivered == 150


def test_a_replaced_depot_is_asked_once_a_loading_and_may_give_less():
    class Rationed(DepotProcess):
        def fill(self, load):
            yield self.env.timeout(1)
            load.add(100)

    run = drive(ROUND, agents=Agents(depot=Rationed))
    assert rows(run, "refill", "hour", "quantity") == [(8, 50), (8, 30), (8, 20)]


def started_with(truck):
    scenario, policy = two_sites(), scripted(Shift(0, [Stop(0), Stop(1)], 7))
    world = World(scenario, 0, 24, False, True, Start(np.zeros(4), (truck,)))
    populate(world, Supervisor(policy, Context(scenario.problem, np.random.default_rng(0))), Agents())
    world.env.run(until=24)
    return list(world.gauges)


def test_a_truck_may_start_with_cargo_but_not_with_a_load_of_nothing_named():
    assert started_with(TruckState(0, 200, cargo=MIXED)) == [140, 60, 0, 0]
    with pytest.raises(InputError, match="of which product"):
        started_with(TruckState(0, 200))


@pytest.mark.parametrize(
    ("stop", "fleet", "fault"),
    [
        (Stop(DEPOT, cargo=MIXED[:2]), {}, "has 3 compartments, not 2"),
        (Stop(DEPOT, cargo=MIXED[::-1]), {}, "compartment 2 of 'Truck 0' holds 40, not 100"),
        (Stop(DEPOT, cargo=MIXED), {"products": "diesel"}, "does not carry 'petrol'"),
        (Stop(DEPOT, cargo=MIXED), {"compartments": ()}, "give 'diesel' only once"),
        (Stop(DEPOT, cargo=MIXED), {"tanks": [None]}, "no retailer has a product"),
        (Stop(DEPOT, cargo=[Cargo("petrol", 201)]), {"compartments": ()}, "holds 200, not 201"),
        (Stop(DEPOT, cargo=[Cargo("deisel", 1)] * 3), {}, "did you mean 'diesel'"),
        (Stop(DEPOT, cargo=[Cargo(None, 1)] * 3), {}, "have no product"),
        (Stop(DEPOT, cargo=[Cargo("diesel", np.nan)] * 3), {}, "give a finite number"),
        (Stop(DEPOT, cargo={"diesel": 5}), {}, "give a list of Cargo"),
        (Stop(0, cargo=MIXED), {}, "stop at DEPOT"),
    ],
)
def test_an_impossible_cargo_is_explained(stop, fleet, fault):
    with pytest.raises(PolicyError, match=fault):
        drive([stop], two_sites(**fleet))


def one_trip(stops, on_arrival=()):
    """A policy that knows nothing of products."""

    class OneTrip(Policy):
        def decide(self, state):
            if state.signal.reason is Reason.START:
                return Plan([Trip(0, stops)], wake_at=1e6)
            if on_arrival and state.signal.retailer == stops[0].retailer:
                return Plan([Trip(0, on_arrival)], wake_at=1e6)
            return None

    return OneTrip


def test_a_trip_is_loaded_for_and_its_tanks_are_brought_together():
    run = audited(two_sites(), one_trip([Stop(0, 70), Stop(2, 70), Stop(1, 30), Stop(3, 30)]))
    assert rows(run, "refill", "product", "quantity") == [(part.product, part.quantity) for part in MIXED]
    assert rows(run, "deliver", "facility", "hour") == [(0, 8.25), (1, 8.25), (2, 9.75), (3, 9.75)]
    assert run.delivered == 200 and run.dropped_stops == 0


def test_a_product_that_gets_no_compartment_goes_on_the_next_trip():
    run = audited(two_sites(compartments=(200,)), one_trip([Stop(0, 70), Stop(1, 30)]))
    assert rows(run, "deliver", "facility", "hour") == [(0, 8.25), (1, 11)] and run.dropped_stops == 0


def test_stops_for_which_nothing_is_on_board_are_dropped_and_counted():
    run = audited(two_sites(), one_trip([Stop(0)], on_arrival=[Stop(0, 10), Stop(1), Stop(3)]))
    assert rows(run, "drop", "facility") == [(1,), (3,)] and run.dropped_stops == 2
    assert rows(run, "arrive", "facility") == [(0,), (DEPOT,)]


def test_no_truck_leaves_for_a_full_tank_or_from_a_dry_depot():
    class Dry(DepotProcess):
        def fill(self, load):
            yield self.env.timeout(0)

    for stop, agents in ((Stop(0, fill_to=150), Agents()), (Stop(0), Agents(depot=Dry))):
        run = audited(two_sites(), one_trip([stop]), agents=agents)
        assert run.transport == (0,) and run.dropped_stops == 1


@pytest.mark.parametrize(("arrivals_per_hour", "visited"), [(0.1, []), (5, [(0,)])])
def test_a_tank_at_its_level_is_visited_only_if_a_customer_is_likely_to_come_first(
    arrivals_per_hour, visited
):
    # On the hour's drive, nobody comes with a chance of 90%, or of under 1%.
    scenario = two_sites({"demand": Demand(arrivals_per_hour, 4)}, shifts=None, reload_hours=0)
    run = audited(scenario, one_trip([Stop(0, fill_to=150)]))
    assert rows(run, "deliver", "facility") == visited and run.dropped_stops == 1 - len(visited)


@pytest.mark.parametrize("compartments", [(600,), (300, 200, 100)])
@pytest.mark.parametrize("policy", STRATEGIES)
def test_the_nine_keep_an_easy_network_stocked(policy, compartments):
    fleet = Fleet(600, 60, unload_hours=0.3, reload_hours=0.4, compartments=compartments)
    sites = dict.fromkeys(range(3), {"demand": Demand(0.4, 3), "holding_cost": 0.005})
    scenario = with_tanks(
        under_rules(fleet, [(1, 0), (0.5, 1), (-1, 0.5)], sites=sites, start=None), [GRADES] * 3
    )
    run = audited(scenario, policy, weeks=4, seed=100, planner=PlannerOptions("search", 10))
    assert min(product.fill_rate for product in run.by_product.values()) > 0.97
    brought = {hour for hour, quantity in rows(run, "deliver", "hour", "quantity") if quantity > 1}
    assert all(hour in brought for hour, place in rows(run, "arrive", "hour", "facility") if place != DEPOT)


def falsified(events, kind, number, **changes):
    row = [row for row, event in enumerate(events) if event.kind == kind][number]
    return [*events[:row], replace(events[row], **changes), *events[row + 1 :]]


@pytest.mark.parametrize(
    ("kind", "number", "changes", "fault"),
    [
        ("refill", 1, {"compartment": 0}, "a compartment mixes"),
        ("refill", 0, {"compartment": 2}, "a compartment overflows"),
        ("refill", 0, {"compartment": 3}, "no such compartment"),
        ("refill", 2, {"product": "petrol"}, "more of a product leaves"),
        ("return", 0, {"quantity": 5}, "mixes with what was left"),
        ("return", 0, {"product": "diesel"}, "was not in there"),
        ("deliver", 3, {"product": "diesel"}, "a tank gets another product"),
        ("deliver", 1, {"hour": 8.75}, "unloading is paid twice"),
        ("depart", 1, {"hour": 9.25}, "more than one unloading time"),
        ("depart", 1, {"hour": 8.5}, "has not finished handling"),
    ],
)
def test_the_audit_catches_each_fault(kind, number, changes, fault):
    events = falsified(drive([*ROUND, ROUND[0]]).trace.events, kind, number, **changes)
    assert fault in " ".join(broken_rules(two_sites(), events))


def test_the_audit_catches_a_product_that_is_not_carried_or_not_conserved():
    run = drive(ROUND)
    assert "does not carry" in " ".join(broken_rules(two_sites(products="diesel"), run.trace.events))
    leaking = (replace(run.service[0], final_stock=269), *run.service[1:])
    assert unbalanced_products(replace(run, service=leaking)) == ["diesel"]
