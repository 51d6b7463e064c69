"""What becomes of the trips of a policy that knows no rules."""

from dataclasses import replace
from datetime import date

import pytest
from operations import DAYS, under_rules
from worlds import small_scenario

from oirp_simpy import (
    STRATEGIES,
    Agents,
    DepotProcess,
    Fleet,
    Plan,
    PlannerOptions,
    Policy,
    Reason,
    RetailerProcess,
    Stop,
    Trip,
    Truck,
    simulate,
)

LINE = [(1, 0), (2, 0), (3, 0)]
LIGHT = PlannerOptions("search", 10)


def once(*sites, depart=0.0, heard=None):
    class Once(Policy):
        def decide(self, state):
            if heard is not None:
                heard.append(state)
            first = state.signal.reason is Reason.START
            return Plan([Trip(0, [Stop(i, 60) for i in sites], depart)]) if first else None

    return Once


def events(scenario, policy, *kinds, **options):
    run = simulate(scenario, policy, weeks=1, trace=True, planner=LIGHT, **options)
    return [(e.kind, e.hour, e.facility) for e in run.trace.events if e.kind in kinds]


def test_a_departure_is_held_and_the_policy_is_asked_as_each_shift_begins():
    heard, scenario = [], under_rules(Fleet(200, 60, 2, shifts=DAYS), LINE, holidays=[date(2026, 1, 6)])
    assert events(scenario, once(0, depart=18, heard=heard), "deliver") == [("deliver", 56, 0)]
    assert [state.now for state in heard if state.signal.reason is Reason.SHIFT] == [7, 55, 79, 103]


def test_an_empty_truck_at_a_garage_is_shown_full_at_the_depot_and_fetches_its_load():
    fleet = Fleet(200, 60, reload_hours=0.5, shifts=DAYS, garage="Yard", initial_load=0)
    heard, scenario = [], under_rules(fleet, LINE, garages={"Yard": (-1, 0)})
    moves = events(scenario, once(0, heard=heard), "arrive", "refill")
    assert [move[1:] for move in moves] == [(8, -1), (8, -1), (9.5, 0), (10.5, -1), (10.5, -1), (12, -2)]
    truck = heard[0].trucks[0]
    assert (truck.idle, truck.at_depot, truck.load, truck.ready) == (True, True, 200, 8.5)


def test_what_a_shift_has_no_time_for_is_put_off_to_the_next():
    scenario = under_rules(Fleet(200, 60, unload_hours=1, shifts="Mo-Fr 07:00-14:00"), LINE)
    assert [e[1:] for e in events(scenario, once(0, 1, 2), "deliver", "drop")] == [(8, 0), (10, 1), (34, 2)]


def test_a_closed_site_goes_last_and_a_truck_waits_at_the_depot_for_the_first():
    sites = {0: {"open": "Mo-Fr 14:00-16:00"}, 1: {"open": "Mo-Fr 11:00-16:00"}}
    moves = events(
        under_rules(Fleet(200, 60, shifts=DAYS), LINE, sites=sites), once(0, 1), "depart", "deliver"
    )
    assert moves[:4] == [("depart", 9, 1), ("deliver", 11, 1), ("depart", 11, 0), ("deliver", 14, 0)]


def test_stops_that_are_barred_too_far_or_closed_for_days_are_dropped():
    fleet = Fleet.of([Truck(name, 200, 60, shifts=DAYS) for name in "AB"])
    sites = {0: {"allowed_trucks": "B"}, 1: {"open": "Fr 08:00-12:00"}}
    found = events(under_rules(fleet, [*LINE, (6, 0)], sites=sites), once(0, 1, 2, 3), "deliver", "drop")
    assert sorted((site, kind) for kind, _, site in found) == [
        (0, "drop"),
        (1, "drop"),
        (2, "deliver"),
        (3, "drop"),
    ]


def test_a_policy_that_insists_on_a_barred_site_does_not_stop_the_clock():
    class Stubborn(Policy):
        def decide(self, state):
            return Plan([Trip(0, [Stop(0)])])

    scenario = under_rules(Fleet(200, 60, 2), sites={0: {"allowed_trucks": "Truck 1"}}, start=None)
    run = simulate(scenario, Stubborn, weeks=1)
    assert (run.dropped_stops, run.transport) == (5, (0,))


def test_a_depot_that_runs_dry_does_not_stop_the_clock():
    class Dry(DepotProcess):
        def fill(self, load):
            yield self.env.timeout(0)

    scenario = under_rules(Fleet(200, 60, shifts=DAYS, initial_load=0))
    assert simulate(scenario, "FTRI", agents=Agents(depot=Dry)).delivered == 0


@pytest.mark.parametrize("strategy", [name for name in STRATEGIES if name != "RDE+div"])
def test_a_cost_per_distance_alone_changes_only_the_price(strategy):
    plain = small_scenario(fleet=Fleet(200, 60, unload_hours=0.2, reload_hours=0.3))
    runs = [simulate(s, strategy, planner=LIGHT) for s in (plain, plain.with_fleet(cost_per_distance=30))]
    assert runs[1].holding == pytest.approx(runs[0].holding)
    assert sum(runs[1].transport) == pytest.approx(1.5 * sum(runs[0].transport), rel=0.02)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_site_out_of_reach_does_not_starve_the_others(strategy):
    scenario = under_rules(
        Fleet(400, 60, shifts="Mo-Su 06:00-22:00"), sites={0: {"open": "off", "initial": 0}}
    )
    run = simulate(replace(scenario, weeks=3), strategy, planner=LIGHT)
    assert run.service[0].delivered == 0 and run.dropped_stops > 0
    assert min(site.fill_rate for site in run.service[1:]) > 0.9


def test_a_policy_sees_the_true_stock_and_is_told_what_is_out_of_reach():
    tanks, heard = [], []

    class Known(RetailerProcess):
        def run(self):
            tanks.append(self.tank)
            yield from super().run()

    class Emptiest(Policy):
        def decide(self, state):
            assert not state.now or state.stock.tolist() == [tank.level for tank in tanks]
            heard.append(state.signal.out_of_reach)
            site = next(i for i in state.stock.argsort() if i not in state.signal.out_of_reach)
            return None if state.signal.retailer is not None else Plan([Trip(0, [Stop(site)])])

    scenario = under_rules(Fleet(200, 60, shifts=DAYS), sites={0: {"open": "off", "initial": 0}})
    run = simulate(scenario, Emptiest, agents=Agents(retailer=Known))
    assert {0} in heard and min(site.visits for site in run.service[1:]) > 0


@pytest.mark.parametrize("strategy", ["MUN", "RTC", "RDE"])
def test_trucks_keep_loading_though_the_depot_is_never_open_when_the_sites_are(strategy):
    sites = {i: {"open": "Mo-Su 08:00-10:00"} for i in range(4)}
    scenario = under_rules(Fleet(200, 60, 2), sites=sites, depot_open="Mo-Su 12:00-13:00")
    assert simulate(scenario, strategy, planner=LIGHT).fill_rate > 0.7


@pytest.mark.parametrize("strategy", ["FTRI", "FTUI", "FTSR"])
def test_a_fixed_cycle_that_takes_several_shifts_reaches_every_site(strategy):
    points = [(0.2, 0), (2, 0), (0, 2), (-2, 0), (0, -2)]
    scenario = under_rules(Fleet(150, 60, unload_hours=1, shifts="Mo-Su 07:00-15:00"), points)
    assert min(site.visits for site in simulate(scenario, strategy, weeks=3).service) >= 3
