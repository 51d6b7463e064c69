import math
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from worlds import small_scenario

import oirp_simpy
from oirp_simpy import DEPOT, Demand, Estimate, Fleet, InputError, Network, Retailer, simulate
from oirp_simpy.model.messages import gathering_warnings, warn


def test_every_public_name_resolves():
    assert all(getattr(oirp_simpy, name) is not None for name in oirp_simpy.__all__)


def test_a_quarter_of_the_equator_is_ten_thousand_kilometres():
    network = Network.globe((0, 0), [(0, 90), (90, 0)], speed=100)
    assert network.hours[DEPOT, :DEPOT] == pytest.approx([100.08, 100.08], abs=0.01)
    assert network.along(DEPOT, 1, 0.5) == pytest.approx((0, 45))


def test_the_road_across_the_date_line_is_the_short_one():
    network = Network.globe((10, 179.5), [(10, -179.5)], speed=60)
    assert network.hours_from(network.along(DEPOT, 0, 0.25)) / network.hours[DEPOT, 0] == pytest.approx(
        [0.75, 0.25]
    )


def test_an_estimate_uses_students_t():
    assert Estimate.of([1, 2, 3, 4, 5]).ci95 == pytest.approx(2.7764 * math.sqrt(2.5 / 5), abs=1e-4)
    assert Estimate.of([3]) == Estimate(3, None, None)


def test_a_problem_stays_read_only_in_a_worker():
    problem = small_scenario().problem
    assert problem.demand_mean[0] == 2
    sent = pickle.loads(pickle.dumps(problem))
    assert not sent.demand_mean.flags.writeable and not sent.network.hours.flags.writeable


@pytest.mark.parametrize(
    ("build", "fault"),
    [
        (lambda: Demand(-1), "arrivals_per_hour is -1"),
        (lambda: Demand(1, math.nan), "mean_size is nan"),
        (lambda: Fleet(0, 1), "capacity is 0"),
        (lambda: Fleet(1, 1, trucks=1.5), "whole number"),
        (lambda: Retailer("A", Demand(1), 1, 1, capacity=5, initial=6), "above its capacity"),
        (lambda: Network.matrix([[0, 1, 2], [1, 0, 2]]), "square"),
        (lambda: small_scenario(changes={1: {"name": "site 0"}}), "2 retailers are named"),
        (lambda: simulate(small_scenario(), "FTRI", weeks=0), "weeks is 0"),
    ],
)
def test_bad_values_are_refused(build, fault):
    with pytest.raises(InputError, match=fault):
        build()


def test_threads_gather_only_their_own_warnings():
    both_within = threading.Barrier(2)

    def gathered(name):
        with gathering_warnings() as given:
            both_within.wait(30)
            warn(name)
            both_within.wait(30)
        return given

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(gathered, ["one", "other"])) == [["one"], ["other"]]
