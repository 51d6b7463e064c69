"""Planned shifts, against hours and costs worked out by hand. Site 0 is an hour from the depot."""

import pytest
from audit import broken_rules
from operations import DAYS, scripted, under_rules

from oirp_simpy import (
    DEPOT,
    Agents,
    DepotProcess,
    Driver,
    Fleet,
    Network,
    Plan,
    Policy,
    PolicyError,
    Reason,
    Shift,
    Stop,
    Trip,
    Truck,
    TruckProcess,
    simulate,
)

LINE = [(1, 0), (2, 0)]


def one_truck(shifts=DAYS, truck=(), driver=(), **others):
    rigid = Truck("Rigid", 200, 60, **dict(truck))
    ann = Driver("Ann", "Rigid", shifts, wage_per_hour=10, **dict(driver))
    return under_rules(Fleet.of([rigid], drivers=[ann], unload_hours=0.5, reload_hours=0.25), LINE, **others)


def run_of(scenario, policy, **options):
    return simulate(scenario, policy, weeks=1, trace=True, **options)


def hours(run, kind):
    return [pytest.approx(event.hour) for event in run.trace.events if event.kind == kind]


class Slow(TruckProcess):
    def driving_hours(self, expected):
        return expected + 0.5


def test_a_shift_from_a_garage_loads_waits_and_pays_for_hours_distance_and_wages():
    scenario = one_truck(
        truck={"garage": "Yard", "initial_load": 30, "cost_per_distance": 7},
        garages={"Yard": (-1, 0)},
        depot_open="Mo-Fr 08:30-12:00",
        sites={0: {"open": "Mo 09:00-10:00,11:00-12:00"}, 1: {"unload_hours": 1}},
    )
    stops = [Stop(DEPOT, 100), Stop(0, 40), Stop(1, 50, not_before=13)]
    run = run_of(scenario, scripted(Shift(0, stops, 7), Shift(0, [Stop(0)], 175)))
    assert (hours(run, "refill"), hours(run, "deliver"), hours(run, "shift_end")) == ([8.5], [11, 13], [17])
    assert (run.shift_hours, run.overruns, run.skipped_stops) == (10, 0, 0)
    assert run.transport == pytest.approx([6 * 60 + 6 * 7 + 10 * 10])
    assert run.trace.events[[e.kind for e in run.trace.events].index("shift_end")].load == 40
    assert (run.delivered, run.cost_per_unit) == (90, pytest.approx(502 / 90))


def test_loading_at_a_depot_garage_begins_the_shift_and_stops_at_fill_to():
    shift = Shift(0, [Stop(DEPOT, fill_to=80), Stop(0)], 0)
    run = run_of(one_truck(truck={"initial_load": 10}), scripted(shift))
    assert (hours(run, "shift_start"), hours(run, "depart")[0], run.delivered) == ([7], 7.25, 80)


def test_a_second_shift_in_a_window_continues_the_first():
    scenario, heard = one_truck(driver={"max_driving_hours": 5, "rest_hours": 20}), []
    shifts = [Shift(0, [Stop(0, 1)], hour) for hour in (7, 11, 14, 31)]
    run = run_of(scenario, scripted(*shifts, heard=heard))
    # The third would drive a sixth hour, and the fourth waits for twenty hours' rest.
    assert (hours(run, "shift_start"), hours(run, "shift_end")) == ([7, 33.5], [13.5, 36])
    assert (hours(run, "skip"), run.shift_hours) == ([14], 9)
    seen = [(s.now, s.trucks[0].driver, s.trucks[0].driven, s.free_from) for s in heard[:5]]
    assert seen == [
        (0, None, 0, (0,)),
        (8, 0, 1, (0,)),
        (9.5, 0, 2, (29.5,)),
        (12, 0, 3, (29.5,)),
        (13.5, 0, 4, (33.5,)),
    ]


def test_in_a_window_without_end_each_return_ends_a_shift():
    scenario = one_truck(None, driver={"max_driving_hours": 2, "rest_hours": 3}, start=None)
    run = run_of(scenario, scripted(*[Shift(0, [Stop(0, 1)])] * 3))
    assert (hours(run, "shift_start"), run.shift_hours) == ([0, 5.5, 11], 7.5)


def test_a_late_truck_skips_a_site_that_has_closed():
    scenario = one_truck(sites={0: {"open": "Mo 07:00-08:30"}})
    policy = scripted(Shift(0, [Stop(0, 5), Stop(1, 7)], 7))
    assert run_of(scenario, policy).delivered == 12
    late = run_of(scenario, policy, agents=Agents(truck=Slow))
    assert (late.delivered, hours(late, "skip"), late.overruns) == (7, [8.5], 0)


def test_a_late_truck_unloads_at_an_open_site_and_its_overrun_is_counted():
    run = run_of(one_truck(), scripted(Shift(0, [Stop(0, 5)], 14.5)), agents=Agents(truck=Slow))
    assert (run.delivered, run.overruns, hours(run, "shift_end")) == (5, 1, [18])


def test_the_way_home_may_lead_through_a_later_stop():
    network = Network.matrix([[0, 1, 9], [1, 0, 1], [1, 1, 0]])
    scenario = under_rules(Fleet(200, 60, shifts="Mo 07:00-10:00"), network=network)
    run = run_of(scenario, scripted(Shift(0, [Stop(0, 5), Stop(1, 5)], 7)))
    assert run.delivered == 10 and broken_rules(scenario, run.trace.events) == []


@pytest.mark.parametrize(
    ("change", "delivered", "back"),
    [
        (Trip(0, ()), [0, 0], [9]),
        (Shift(0, [Stop(1, 5)]), [0, 5], [11.5]),
        (Shift(0, [Stop(1, 5)], 31), [0, 5], [9, 35.5]),
    ],
)
def test_a_truck_with_new_orders_finishes_its_leg_first(change, delivered, back):
    class Changing(Policy):
        plans_shifts = True

        def decide(self, state):
            if state.signal.reason is Reason.START:
                return Plan([Shift(0, [Stop(0, 5)], 7)], wake_at=7.5)
            return Plan([change], wake_at=999) if state.signal.reason is Reason.TIMER else None

    run = run_of(one_truck(), Changing)
    assert ([site.delivered for site in run.service], hours(run, "shift_end")) == (delivered, back)


def test_a_replaced_depot_fills_part_loads_too():
    class OnePump(DepotProcess):
        def fill(self, load):
            yield self.env.timeout((load.capacity - load.level) / 100)
            yield from super().fill(load)

    policy = scripted(Shift(0, [Stop(DEPOT, 50), Stop(0)], 7))
    run = run_of(one_truck(truck={"initial_load": 0}), policy, agents=Agents(depot=OnePump))
    assert (hours(run, "deliver"), run.delivered) == ([8.75], 50)


@pytest.mark.parametrize(
    ("plans_shifts", "trip", "fault"),
    [
        (True, Trip(0, [Stop(0)]), "a Shift, not a Trip"),
        (True, Shift(1, [Stop(0)]), r"driver 0 does not drive truck 1.*drivers_of\(1\)"),
        (True, Shift(0, [Stop(0)], driver=2), "unknown driver 2"),
        (True, Shift(0, [Stop(-2)]), "unknown retailer -2"),
        (False, Shift(0, [Stop(0)]), "set plans_shifts = True"),
        (False, Trip(0, [Stop(0, not_before=9)]), "only a Shift can wait"),
    ],
)
def test_a_muddled_plan_is_refused(plans_shifts, trip, fault):
    policy = type("Mine", (scripted(trip),), {"plans_shifts": plans_shifts})
    with pytest.raises(PolicyError, match=fault):
        simulate(under_rules(Fleet(200, 60, 2, shifts=DAYS)), policy)
