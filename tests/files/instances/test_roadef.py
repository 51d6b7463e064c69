"""An invented instance in the format of ROADEF 2016."""

import gzip
import xml.etree.ElementTree as ET

import pytest

from benchmarks import roadef
from oirp_simpy.files.instances.roadef import read_roadef
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.network import DEPOT


def elements(**values):
    """A list becomes the element's items."""

    def content(value):
        if isinstance(value, list):
            return "".join(f"<item>{content(item)}</item>" for item in value)
        return elements(**value) if isinstance(value, dict) else value

    return "".join(f"<{tag}>{content(value)}</{tag}>" for tag, value in values.items())


def customer(index, allowed, forecast):
    tank = {"Capacity": 100, "InitialTankQuantity": 60, "SafetyLevel": 20}
    return {"index": index, "setupTime": 45, "allowedTrailers": allowed, "Forecast": forecast, **tank}


WINDOWS = [{"start": 30, "end": 90}, {"start": 90, "end": 180}]
LIMITS = {"maxDrivingDuration": 90, "minInterSHIFTDURATION": 30, "TimeCost": 0.5}
INSTANCE = elements(
    IRP_Roadef_Challenge_Instance={
        "unit": 60,
        "horizon": 3,
        "timeMatrices": [[0, 6, 12, 18], [24, 0, 30, 36], [42, 48, 0, 54], [60, 66, 72, 0]],
        "drivers": [{"index": 0, "timewindows": WINDOWS, "trailer": 1, **LIMITS}],
        "trailers": [
            {"index": n, "Capacity": 80 + n, "InitialQuantity": 5, "DistanceCost": 2} for n in (0, 1)
        ],
        "bases": {"index": 0},
        "sources": [{"index": 1, "setupTime": 30}],
        "customers": [customer(2, [0, 1], [1, 2, 6]), customer(3, [1], [0, 0, 9])],
        "DistMatrices": [[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]],
    }
)


@pytest.mark.parametrize("packed", [False, True])
def test_an_imported_instance_keeps_its_rules(write, oirp, packed):
    path = write("small.xml.gz", gzip.compress(INSTANCE.encode())) if packed else write("small.xml", INSTANCE)
    assert oirp("import", path, "--out", "s.toml")[0] == 0
    scenario = read_scenario("s.toml")
    problem, base = scenario.problem, scenario.problem.garage_of(1)
    assert (scenario.name, problem.objective, problem.fleet.reload_hours) == ("small", "ratio", 0.5)
    assert problem.roads.hours[base, [0, 1, DEPOT]].tolist() == [0.2, 0.3, 0.1]
    assert problem.roads.distances[[0, 1, DEPOT], base].tolist() == [7, 10, 4]
    truck, driver = problem.trucks[1], problem.drivers[0]
    assert (truck.capacity, truck.initial_load, truck.cost_per_distance, truck.cost_per_hour) == (81, 5, 2, 0)
    assert (driver.max_driving_hours, driver.rest_hours, driver.wage_per_hour) == (1.5, 0.5, 30)
    assert problem.drivers_of(1) == [0] and problem.shift_windows(0, 0, 9) == [(0.5, 1.5), (1.5, 3)]
    assert [problem.admits(retailer, 0) for retailer in (0, 1)] == [True, False]
    assert [values.tolist() for values in problem.demand_between(1, 3)] == [[8, 9], [0, 0]]
    assert (problem.minimum[0], problem.unload_hours[0], problem.holding_cost[0]) == (20, 0.75, 0)
    # Customer 3's own trip is 1.7 hours at 30 and 17 km at 2, for 80 units.
    assert problem.lost_sale_cost[0] == pytest.approx(10 * 85 / 80, abs=0.5)


def test_a_trailer_without_a_driver_stays_at_the_base(write):
    problem = read_roadef(write("small.xml", INSTANCE)).problem
    assert [problem.shift_windows(driver, 0, 9) for driver in problem.drivers_of(0)] == [[]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<Capacity>100", "<Capacity>1,5", r"<customers> 1, <Capacity>: '1,5' is not a number"),
        ("<horizon>3", "<horizon>4", r"<customers> 1, <Forecast>: has 3 numbers; give 4"),
        ("<index>3", "<index>7", r"<customers> 2: its <index> is out of order"),
        ("<trailer>1", "<trailer>4", r"unknown truck 'Trailer 4'"),
        ("<TimeCost>0.5</TimeCost>", "", r"<drivers> 1: has no <TimeCost>"),
        ("</bases>", "", r"is not the XML of a ROADEF instance"),
        ("_Instance>", "_Output>", r"holds 'IRP_Roadef_Challenge_Output'"),
    ],
)
def test_a_fault_is_named_with_its_place(write, old, new, message):
    with pytest.raises(InputError, match=f"small.xml.*{message}"):
        read_roadef(write("small.xml", INSTANCE.replace(old, new)))


def version_2():
    """Two sources. The first customer is far off, and the second calls in for each of two days."""
    hours = [[0, 30, 60, 400, 90], [30, 0, 40, 380, 70], [60, 40, 0, 350, 50]]
    hours += [[400, 380, 350, 0, 300], [90, 70, 50, 300, 0]]
    orders = [
        {"earliestTime": first, "latestTime": first + 600, "Quantity": 50, "orderQuantityFlexibility": 80}
        for first in (2400, 4000)
    ]
    always = [{"start": 0, "end": 96 * 60}]
    terms = {"LayoverDuration": 500, "LayoverCost": 70, "maxDrivingDuration": 480}
    far = {"LayoverCustomer": 1, "MinOperationQuantity": 35, "timewindows": always, "callIn": 0}
    calls_in = {"LayoverCustomer": 0, "timewindows": always, "callIn": 1, "orders": orders}
    return elements(
        IRP_Roadef_Challenge_Instance={
            "unit": 60,
            "horizon": 96,
            "timeMatrices": hours,
            "drivers": [{"index": 0, "timewindows": always, "trailer": [0, 1], **LIMITS | terms}],
            "trailers": [
                {"index": n, "Capacity": 80, "InitialQuantity": 0, "DistanceCost": 2} for n in (0, 1)
            ],
            "bases": {"index": 0},
            "sources": [{"index": 1, "setupTime": 30}, {"index": 2, "setupTime": 60}],
            "customers": [customer(3, [0], [1] * 96) | far, customer(4, [1], []) | calls_in],
            "DistMatrices": hours,
        }
    )


def test_version_2_keeps_its_rules_and_lists_its_orders(write, oirp):
    assert oirp("import", write("b.xml", version_2()), "--out", "s.toml")[0] == 0
    problem = read_scenario("s.toml").problem
    (far, calls_in), rules = problem.retailers, problem.work_rules[0]
    assert [depot.reload_hours for depot in problem.depot_at.values()] == [0.5, 1]
    assert problem.roads.hours[list(problem.depot_at), 1].tolist() == pytest.approx([70 / 60, 50 / 60])
    assert (rules.layover_hours * 60, rules.layover_cost, rules.repeat_shifts) == (
        pytest.approx(500),
        70,
        True,
    )
    assert problem.trucks_of(0) == [0, 1]
    assert (far.min_delivery, far.allows_layover, calls_in.allows_layover) == (35, True, False)
    assert "4,40,50,2016-01-05 16:00,2016-01-06 02:00" in write("other", "").with_name("s.toml").read_text()


def test_a_solution_of_version_2_meets_each_order_and_spends_a_night_out(write):
    roadef.write_plan(write("b.xml", version_2()), solution := write("solution.xml", ""), 2000)
    stops = [
        (shift.findtext("trailer"), *(float(each.findtext(key)) for key in ("point", "arrival", "Quantity")))
        for shift in ET.parse(solution).find("Shifts")
        for each in shift.find("operations")
    ]
    for first in (2400, 4000):
        assert 40 <= sum(q for _, point, at, q in stops if point == 4 and first <= at <= first + 600) <= 50
    assert {(trailer, point) for trailer, point, _, _ in stops if point > 2} == {("0", 3), ("1", 4)}
    assert all(quantity >= 35 for _, point, _, quantity in stops if point == 3)
