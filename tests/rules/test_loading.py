import math
from itertools import product

import numpy as np
import pytest

from oirp_simpy.model.fleet import Truck
from oirp_simpy.model.products import Cargo
from oirp_simpy.rules.loading import choose_cargo


def tanker(*sizes, **others):
    return Truck("Tanker", sum(sizes), 60, compartments=sizes, **others)


def fits(cargo, amounts):
    return sum(min(amount, sum(c.quantity for c in cargo if c.product == p)) for p, amount in amounts.items())


@pytest.mark.parametrize("seed", range(30))
def test_no_assignment_fits_more(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 12, rng.integers(1, 7)).tolist()
    amounts = {name: rng.uniform(0, 0.6) * sum(sizes) for name in "ABCD"[: rng.integers(1, 5)]}
    cargo = choose_cargo(tanker(*sizes), amounts)
    every = (list(map(Cargo, names, sizes)) for names in product(amounts, repeat=len(sizes)))
    assert fits(cargo, amounts) == pytest.approx(max(fits(each, amounts) for each in every))
    assert [c.quantity for c in cargo] == sizes


def test_a_spare_compartment_goes_to_the_tightest_product():
    cargo = choose_cargo(tanker(10, 10, 10), {"D": 3, "G": 9})
    assert sorted(c.product for c in cargo) == ["D", "G", "G"]


def test_only_what_is_carried_and_wanted_is_loaded():
    truck = tanker(5, 5, products=("D", "G"))
    assert choose_cargo(truck, {"D": math.inf, "G": 0, "K": 9}) == (Cargo("D", 5), Cargo("D", 5))
    assert choose_cargo(truck, {"K": 9}) == (Cargo(None, 0), Cargo(None, 0))


@pytest.mark.parametrize("scale", [1, 20])
def test_without_compartments_amounts_are_scaled_to_the_capacity(scale):
    cargo = choose_cargo(Truck("Van", 100, 60), {"A": 3 * scale, "B": 1 * scale, "C": 4 * scale})
    assert cargo == (Cargo("A", 37.5), Cargo("B", 12.5), Cargo("C", 50))


def test_many_compartments_are_still_loaded_well():
    rng = np.random.default_rng(0)
    sizes = rng.uniform(1, 9, 18)
    amounts = {str(p): 0.9 * sizes[p::6].sum() for p in range(6)}
    assert fits(choose_cargo(tanker(*sizes), amounts), amounts) > 0.98 * sum(amounts.values())
