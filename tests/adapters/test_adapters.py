import xml.etree.ElementTree as ET
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from benchmarks import coelho, dimacs, roadef
from benchmarks.comparisons.small_cases import small_case
from oirp_simpy import InputError


def test_changing_later_demand_changes_no_earlier_decision():
    instance = coelho.invented_instance(customers=8, periods=7, seed=1)
    later = instance.demand.copy()
    later[:, coelho.PAST + 3 :] *= 1.6
    plans = [list(coelho.deliveries(each, 30)) for each in (instance, replace(instance, demand=later))]
    # The fourth period's own demand is not known when its tour is planned.
    early, late = (
        [[row for row in plan if (row[0] <= 3) == side] for plan in plans] for side in (True, False)
    )
    assert early[0] == early[1] and early[0]
    assert late[0] != late[1]


@pytest.mark.parametrize("seed", range(3))
def test_each_period_has_one_tour_that_fits_the_truck_and_the_tanks(seed):
    instance = coelho.invented_instance(customers=10, periods=6, seed=seed)
    instance = replace(instance, truck=0.6 * instance.truck)
    plan, stock = list(coelho.deliveries(instance, 30)), instance.stock.copy()
    for period in range(6):
        sites, quantities = ([row[k] for row in plan if row[0] == period] for k in (1, 2))
        stock[sites] += quantities
        assert len(set(sites)) == len(sites) and sum(quantities) <= instance.truck
        assert (stock <= instance.capacity).all() and min(quantities, default=1) > 0
        stock = np.maximum(stock - instance.demand[:, coelho.PAST + period], 0)


def dimacs_cost(instance, tours, brought):
    """Less a constant; infinite if a rule is broken. `brought` is by period and site."""
    left = instance.stock + np.cumsum(brought - instance.demand, axis=0)
    overloaded = any(brought[period, tour].sum() > instance.truck for (period, _), tour in tours.items())
    if overloaded or (left < 0).any() or (left + instance.demand > instance.capacity).any():
        return np.inf
    legs = [leg for tour in tours.values() for leg in pairwise([-1, *tour, -1])]
    return (
        sum(instance.distances[leg] for leg in legs)
        + (left @ (instance.holding - instance.depot_holding)).sum()
    )


def planned_cost(instance, budget):
    tours, brought = {}, np.zeros((instance.periods, len(instance.demand)))
    for period, truck, site, quantity in dimacs.deliveries(instance, budget):
        assert quantity > 0 and not brought[period, site]
        tours.setdefault((period, truck), []).append(site)
        brought[period, site] = quantity
    return dimacs_cost(instance, tours, brought)


@pytest.mark.parametrize("seed", range(4))
def test_a_dimacs_plan_keeps_the_rules_with_a_tight_fleet(seed):
    instance = dimacs.invented_instance(customers=12, periods=6, trucks=4, dear=seed % 2, seed=seed)
    assert planned_cost(instance, 4000) < np.inf


@pytest.mark.parametrize("seed", range(4))
def test_a_tiny_dimacs_plan_is_the_best_of_all(seed):
    instance = dimacs.invented_instance(customers=3, periods=3, trucks=1, dear=True, seed=seed)
    instance = replace(instance, truck=1e4, points=instance.points / 20)
    least = np.inf
    # With room on the truck, some best plan brings only whole periods' demand.
    for lots in product(*[[c for c in product(range(4), repeat=3) if 1 <= sum(c) <= 3 and c[0] <= 1]] * 3):
        brought = np.transpose(lots) * instance.demand
        calls = {(period, 0): np.flatnonzero(row).tolist() for period, row in enumerate(brought)}
        if dimacs_cost(instance, {}, brought) < least:
            tours = {
                key: list(
                    min(permutations(sites), key=lambda t: instance.distances[[-1, *t], [*t, -1]].sum())
                )
                for key, sites in calls.items()
            }
            least = min(least, dimacs_cost(instance, tours, brought))
    assert planned_cost(instance, 4000) == pytest.approx(least)


@pytest.mark.parametrize("adapter", [coelho, dimacs])
def test_another_kind_of_file_is_refused(tmp_path, adapter):
    (tmp_path / "x.dat").write_text("5 5 393\n0 1 2\n")
    with pytest.raises(InputError, match="not an instance"):
        adapter.read_instance(tmp_path / "x.dat")


def test_a_solution_lists_shifts_in_time_and_keeps_each_load_within_its_trailer():
    problem, _ = small_case(3, sites=4, days=0)
    shifts = ET.fromstring(roadef.solution_text(problem, roadef.solve(problem, 1000))).find("Shifts")
    starts = [int(shift.findtext("start")) for shift in shifts]
    assert starts == sorted(starts) and [int(s.findtext("index")) for s in shifts] == list(range(len(starts)))
    loads = roadef.initial_loads(problem)
    assert len(shifts) > 2
    for shift in shifts:
        trailer = int(shift.findtext("trailer"))
        for operation in shift.find("operations"):
            quantity = float(operation.findtext("Quantity"))
            loads[trailer] -= quantity
            assert (quantity > 0) == (operation.findtext("point") != "1")
            assert -1e-6 < loads[trailer] < problem.trucks[trailer].capacity + 1e-6
