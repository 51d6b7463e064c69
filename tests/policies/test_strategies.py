"""Each strategy's own rule, read back from the trace."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra
from worlds import RING, one_way_streets, small_scenario

from oirp_simpy import (
    DEPOT,
    Demand,
    Fleet,
    Network,
    PlannerOptions,
    dissertation_scenario,
    fixed_tour,
    levels_for,
    simulate,
)


def events_of(scenario, strategy, *kinds, weeks=3):
    run = simulate(scenario, strategy, weeks=weeks, trace=True)
    return [event for event in run.trace.events if event.kind in kinds]


def tour_starts(scenario, strategy):
    moves = events_of(scenario, strategy, "depart")
    return np.array(
        [b.hour for a, b in zip([None, *moves], moves, strict=False) if not a or a.facility == DEPOT]
    )


def test_bench1_delivers_what_was_ordered_at_the_start_of_the_day():
    scenario = dissertation_scenario(0, 1)
    levels, run = levels_for(scenario.problem, "BENCH1"), simulate(scenario, "BENCH1", weeks=3, trace=True)
    ordered = {}
    for day in range(15):
        stock = run.trace.stock[np.abs(run.trace.hours - 20 * day).argmin()]
        ordered |= {
            (day, i): levels.order_up_to[i] - stock[i] for i in np.flatnonzero(stock <= levels.reorder)
        }
    delivered = {(e.hour // 20, e.facility): e.quantity for e in run.trace.events if e.kind == "deliver"}
    assert delivered == pytest.approx(ordered)


def test_bench1_counts_orders_that_are_still_on_their_way():
    far = small_scenario([(25, 0)], capacity=np.inf, initial=0, fleet=Fleet(2000, 60, trucks=4))
    level = levels_for(far.problem, "BENCH1").order_up_to[0]
    assert max(event.stock for event in events_of(far, "BENCH1", "deliver")) <= level + 1e-9


@pytest.mark.parametrize("loads_a_day", [0.95, 1.6, 4.3])
def test_bench1_brings_as_many_loads_a_day_as_a_site_sells(loads_a_day):
    demand = Demand(loads_a_day * 50 / 20)
    scenario = small_scenario(
        RING[:2], demand=demand, capacity=900, initial=300, fleet=Fleet(50, 60, trucks=3)
    )
    assert simulate(scenario, "BENCH1", weeks=4).fill_rate > 0.98
    brought = [event.quantity for event in events_of(scenario, "BENCH1", "deliver")]
    assert min(brought) > 1 and np.mean(brought) > 40


def test_mun_returns_only_when_empty():
    arrivals = events_of(dissertation_scenario(0, 7), "MUN", "arrive")
    assert {event.load for event in arrivals if event.facility == DEPOT} == {0}


def test_an_overloaded_mun_starves_nobody():
    run = simulate(small_scenario(RING * 3, fleet=Fleet(5, 60), initial=0), "MUN")
    assert min(site.visits for site in run.service) >= 5


def test_ftri_leaves_on_the_interval_and_fills_to_its_level():
    scenario = dissertation_scenario(0, 1)
    starts = tour_starts(scenario, "FTRI")
    assert starts == pytest.approx(fixed_tour(scenario.problem).interval * np.arange(25))
    assert {round(event.stock, 6) for event in events_of(scenario, "FTRI", "deliver")} == {43.1}


def test_ftui_leaves_sooner_when_demand_runs_high():
    usual, high = (tour_starts(dissertation_scenario(0, 1, disrupted=d), "FTUI") for d in (False, True))
    assert np.diff(high).mean() < 0.9 * np.diff(usual).mean()


def test_ftsr_skips_a_distant_retailer_that_is_not_worth_the_drive_and_ftui_does_not():
    scenario = small_scenario([(1, 0), (4, 4), (0, 1)], changes={1: {"lost_sale_cost": 5}})
    visits = [[site.visits for site in simulate(scenario, name).service] for name in ("FTUI", "FTSR")]
    assert visits[0][1] > 3 and visits[1][1] == 0 and visits[1][0] > 3


def test_rtc_replans_once_a_tour_and_rde_at_every_facility():
    scenario = dissertation_scenario(2, 7)
    for strategy, kind in [("RTC", "refill"), ("RDE", "arrive")]:
        assert simulate(scenario, strategy, weeks=3).replans == 1 + len(events_of(scenario, strategy, kind))


@pytest.mark.parametrize("strategy", ["RTC", "RDE", "RDE+div"])
def test_full_tanks_nearby_do_not_keep_the_truck_from_an_empty_site_far_away(strategy):
    far = {3: {"demand": Demand(0.05, 1), "initial": 0, "capacity": 200}}
    points = [(0.1, 0), (0, 0.1), (-0.1, 0), (11, 0)]
    scenario = small_scenario(points, changes=far, demand=Demand(0.05, 40, 0), lost_sale_cost=500, initial=80)
    deliveries = events_of(scenario, strategy, "deliver")
    assert any(event.facility == 3 for event in deliveries)
    assert sum(event.quantity == 0 for event in deliveries) <= len(deliveries) / 10


def test_rde_div_answers_floods_of_surprises_once_a_lag():
    scenario = small_scenario(RING * 10, demand=Demand(5, 1), fleet=Fleet(900, 60, 4))
    run = simulate(scenario, "RDE+div", weeks=1, trace=True, planner=PlannerOptions(budget=5))
    arrivals = sum(event.kind == "arrive" for event in run.trace.events)
    assert 1000 < run.replans <= 2 * (1001 + arrivals) and run.fill_rate > 0.8


def test_only_rde_div_turns_on_the_road_and_not_on_a_matrix():
    lumpy = dissertation_scenario(1, 12)
    assert simulate(lumpy, "RDE+div", weeks=3).diversions > 0
    assert simulate(lumpy, "RDE", weeks=3).diversions == 0
    assert simulate(small_scenario(network=one_way_streets(4, 0)), "RDE+div").diversions == 0


@pytest.mark.parametrize(("count", "cell"), [(4, (DEPOT, 2)), (4, (1, DEPOT)), (12, (3, 7))])
def test_one_huge_travel_time_costs_what_the_way_round_would(count, cell):
    hours = one_way_streets(count, 0).hours.copy()
    hours[cell] = 2147483647 / 3600
    with pytest.warns(UserWarning, match="no direct road"):
        closed = small_scenario(network=Network.matrix(hours), initial=20)
    hours[cell] = dijkstra(hours)[cell]
    round_about = small_scenario(network=Network.matrix(hours), initial=20)
    for strategy in ("BENCH1", "RDE"):
        run, expected = (
            simulate(each, strategy, weeks=1, planner=PlannerOptions(budget=20))
            for each in (closed, round_about)
        )
        assert run.total == pytest.approx(expected.total) and run.fill_rate > 0.8
