"""Invented networks with a calendar, and those of the trades."""

import numpy as np
import pytest

from oirp_simpy import InputError, generate_scenario, read_scenario
from oirp_simpy.experiments.trades import TRADES, generate_trade
from oirp_simpy.storage.digest import digest


@pytest.mark.parametrize(("trucks", "sizes"), [(1, 1), (2, 2), (5, 2)])
def test_a_calendar_network_has_what_is_promised(trucks, sizes):
    scenario = generate_scenario(60, trucks, seed=100, calendar=True)
    problem = scenario.problem
    days = problem.capacity / problem.demand_mean / 24
    assert scenario.policies == ("LOOKAHEAD", "MUSTGO") and 4 < days.min() < days.max() < 13
    assert len(problem.trucks) == trucks and len({truck.capacity for truck in problem.trucks}) == sizes
    assert any(site.allowed_trucks for site in problem.retailers) == (sizes == 2)
    assert len({site.open for site in problem.retailers}) > 2
    assert np.ptp([problem.demand_between(hour, hour + 1)[0].sum() for hour in (2, 17)]) > 0


def test_the_command_prints_the_same_network(oirp, write):
    status, text, _ = oirp("generate", "--retailers", 12, "--trucks", 2, "--seed", 100, "--calendar")
    read, made = read_scenario(write("s.toml", text)), generate_scenario(12, 2, 100, calendar=True)
    assert status == 0 and read.policies == made.policies
    assert digest(read.problem.network) == digest(made.problem.network)
    assert [(s.open, s.allowed_trucks) for s in read.problem.retailers] == [
        (s.open, s.allowed_trucks) for s in made.problem.retailers
    ]
    assert read.problem.demand_between(5, 90)[0] == pytest.approx(made.problem.demand_between(5, 90)[0])


@pytest.mark.parametrize("products", [2, 3, 4])
def test_products_share_out_the_demand_and_tankage_of_the_same_places(products):
    one = generate_scenario(40, 2, seed=100, calendar=True).problem
    several = generate_scenario(40, 2, seed=100, calendar=True, products=products).problem
    sites = sorted({several.tanks_at(i) for i in range(len(several.retailers))})
    assert len(several.products) == products and len(sites) == 40
    assert {len(tanks) for tanks in sites} == {products, max(products - 1, 2)}
    totals = [(p.capacity, *p.demand_between(5, 90)) for p in (one, several)]
    for whole, parts in zip(*totals, strict=True):
        assert [parts[list(tanks)].sum() for tanks in sites] == pytest.approx(whole) and parts.min() > 0
    places = [tanks[-1] for tanks in sites] + [-1]
    assert (several.network.hours[np.ix_(places, places)] == one.network.hours).all()
    assert [sum(truck.compartments) for truck in several.trucks] == [truck.capacity for truck in one.trucks]


@pytest.mark.parametrize(
    ("sites", "calendar", "products", "message"),
    [(5, False, 3, "add --calendar"), (5, True, 5, "at most 4"), (2000, True, 3, "6,000 tanks")],
)
def test_products_that_cannot_be_generated_are_refused(sites, calendar, products, message):
    with pytest.raises(InputError, match=message):
        generate_scenario(sites, calendar=calendar, products=products)


@pytest.mark.parametrize("trade", TRADES)
def test_a_trade_is_printed_as_it_is_generated(oirp, write, trade):
    status, text, _ = oirp("generate", "--trade", trade, "--seed", 100)
    read, made = read_scenario(write("s.toml", text)).problem, generate_trade(trade, 100).problem
    assert status == 0 and read.trucks == made.trucks and (read.network.hours == made.network.hours).all()
    assert [(s.name, s.capacity, s.open) for s in read.retailers] == [
        (s.name, s.capacity, s.open) for s in made.retailers
    ]
    assert read.demand_between(5, 90)[0] == pytest.approx(made.demand_between(5, 90)[0])
    assert digest(generate_trade(trade, 101).problem.network) != digest(made.network)


def test_a_trade_of_another_size_has_trucks_in_proportion():
    problem = generate_trade("forecourts", sites=50).problem
    assert (len(problem.retailers), len(problem.trucks)) == (150, 5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "--retailers, or a --trade"),
        (("--trade", "cash", "--products", 2), "leave out"),
        (("--trade", "vending", "--retailers", 1000), "6,000 tanks are past the limit"),
    ],
)
def test_what_cannot_be_generated_is_refused(oirp, arguments, message):
    status, _, error = oirp("generate", *arguments)
    assert status == 2 and message in error
