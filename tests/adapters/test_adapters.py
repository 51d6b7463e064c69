import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import coelho, roadef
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


def test_another_kind_of_file_is_refused(tmp_path):
    (tmp_path / "x.dat").write_text("5 5 393\n0 1 2\n")
    with pytest.raises(InputError, match="not an instance"):
        coelho.read_instance(tmp_path / "x.dat")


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
