from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm
from worlds import RING, small_scenario

from oirp_simpy import Demand, Fleet, dissertation_scenario, expected_loss, fixed_tour, levels_for
from oirp_simpy.inventory.direct_levels import direct_cost
from oirp_simpy.inventory.start import initial_stock


def published_and_computed(case, set_):
    scenario = dissertation_scenario(case, set_)
    return scenario.problem, scenario.with_computed_levels().problem


@pytest.mark.parametrize(("hours", "stock"), [(0.5, 0), (4, 10), (9, 15), (9, 40)])
def test_expected_loss_is_the_integral_of_the_shortfall(hours, stock):
    shortfall = norm(2.5 * hours, 2 * np.sqrt(hours)).expect(lambda demand: demand - stock, lb=stock)
    assert expected_loss(hours, stock, 2.5, 2) == pytest.approx(shortfall, abs=1e-7)


def test_expected_loss_without_chance_is_the_plain_shortfall():
    assert expected_loss([0, 2, 6], 10, 2.5, 0).tolist() == [0, 0, 5]


@pytest.mark.parametrize("set_", range(1, 13))
def test_bench1_and_fixed_tour_levels_match_appendix_c(set_):
    for case in range(4):
        published, computed = published_and_computed(case, set_)
        ours, theirs = levels_for(computed, "BENCH1"), published.settings["BENCH1"]
        assert ours.reorder == pytest.approx(theirs.reorder, abs=1.5)
        assert ours.order_up_to == pytest.approx(theirs.order_up_to, abs=1.5)
        # A misprint: these three were published unsplit, although they overload the truck.
        if published.settings["FTRI"].one_route:
            computed = replace(
                computed, settings={"FTRI": replace(computed.settings["FTRI"], one_route=True)}
            )
        assert fixed_tour(computed).order_up_to == pytest.approx(
            published.settings["FTRI"].order_up_to, abs=1.5
        )


@pytest.mark.parametrize("set_", range(1, 13))
@pytest.mark.parametrize("strategy", ["RTC", "RDE"])
def test_replanning_levels_are_no_worse_than_published_by_equation_4_2(strategy, set_):
    for case in range(4):
        published, computed = published_and_computed(case, set_)
        review = published.settings[strategy].review_hours
        ours, theirs = levels_for(computed, strategy), levels_for(published, strategy)
        cost = direct_cost(computed, review, ours.reorder, ours.order_up_to)
        assert cost <= direct_cost(computed, review, theirs.reorder, theirs.order_up_to)
        assert (ours.order_up_to <= computed.capacity).all()


def test_worked_levels():
    set1, set7 = published_and_computed(0, 1)[1], published_and_computed(0, 7)[1]
    assert levels_for(set7, "RDE").reorder == pytest.approx([18.1] * 7, abs=0.3)
    assert levels_for(set7, "RTC").reorder == pytest.approx([38.4] * 7, abs=0.3)
    assert levels_for(set1, "RDE+FT_S").reorder == pytest.approx([16.4] * 7, abs=0.05)
    assert fixed_tour(set1).interval == pytest.approx(12.31, abs=0.01)
    assert fixed_tour(set7).interval == pytest.approx(29.41, abs=0.01)


@pytest.mark.parametrize("trucks", [1, 2])
@pytest.mark.parametrize("strategy", ["BENCH1", "RTC", "RDE", "RDE+FT_S"])
def test_levels_do_not_depend_on_the_unit_of_stock(strategy, trucks):
    def in_units(per):
        scenario = small_scenario(
            demand=Demand(1, 2 * per, per),
            holding_cost=0.5 / per,
            lost_sale_cost=50 / per,
            capacity=80 * per,
            fleet=Fleet(200 * per, 60, trucks),
        )
        levels = levels_for(scenario.problem, strategy)
        return np.concatenate([levels.reorder, levels.order_up_to]) / per

    assert in_units(1e6) == pytest.approx(in_units(1), rel=1e-3)


@pytest.mark.parametrize("trucks", [1, 2])
@pytest.mark.parametrize("strategy", ["BENCH1", "RTC", "RDE"])
def test_free_holding_fills_the_truck_and_no_demand_needs_nothing(strategy, trucks):
    changes = {0: {"holding_cost": 0, "capacity": np.inf}, 1: {"demand": Demand(0)}}
    levels = levels_for(small_scenario(changes=changes, fleet=Fleet(200, 60, trucks)).problem, strategy)
    assert levels.order_up_to[:2] == pytest.approx([200, 0])


def test_an_overworked_fleet_gets_larger_orders():
    scenario = small_scenario(
        RING * 10, capacity=np.inf, holding_cost=1, fleet=Fleet(900, 60, unload_hours=0.5)
    )
    busy, relaxed = (levels_for(scenario.with_fleet(trucks=k).problem) for k in (2, 20))
    assert (busy.order_up_to - busy.reorder).min() > 1.5 * (relaxed.order_up_to - relaxed.reorder).max()


def test_default_starting_stock_is_staggered_and_given_stock_is_kept():
    stock = initial_stock(small_scenario(changes={2: {"initial": 0}}).problem)
    assert stock[2] == 0
    assert len(set(stock)) == 4 and (stock <= 80).all()
