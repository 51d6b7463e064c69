"""Small networks under rules, for the tests of the simulator."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
from worlds import RING, one_way_streets, small_scenario

from oirp_simpy import (
    Calendar,
    Demand,
    Depot,
    Driver,
    Fleet,
    Garages,
    Hours,
    Network,
    Outage,
    Plan,
    Policy,
    Reason,
    Truck,
)
from oirp_simpy.model.network import among_places

MONDAY = datetime(2026, 1, 5)
DAYS = "Mo-Fr 07:00-17:00"
SHIFTS = (
    "Mo-Fr 07:00-17:00; Sa 07:00-12:00",
    "Mo-Fr 22:00-06:00",
    "Mo-Sa 06:00-11:00,13:00-19:00",
    "Mo-Su 06:00-14:00,14:00-22:00",
    "24/7",
)
GRADES = ("diesel", "petrol", "super")
OPENING = (None, None, "Mo-Fr 08:00-12:00,13:00-17:00", "Mo-Su 20:00-09:00", "Tu,Fr 05:00-23:00")


def under_rules(fleet, points=RING, *, holidays=(), start=MONDAY, sites=(), garages=None, **problem):
    """`small_scenario` with a calendar. `sites` maps a retailer to its own fields."""
    scenario = small_scenario(points, network=problem.pop("network", None), capacity=300.0, initial=150.0)
    plain = scenario.problem
    retailers = tuple(replace(site, **dict(sites).get(i, {})) for i, site in enumerate(plain.retailers))
    ruled = replace(
        plain,
        retailers=retailers,
        fleet=fleet,
        calendar=start and Calendar(start, holidays),
        garages=garages and Garages.at(plain.network, garages),
        **problem,
    )
    return replace(scenario, problem=ruled)


def scripted(*shifts, heard=None):
    """A policy that gives these shifts at the start, and notes the states that it is shown."""

    class Scripted(Policy):
        plans_shifts = True

        def decide(self, state):
            if heard is not None:
                heard.append(state)
            return Plan(shifts, wake_at=1e6) if state.signal.reason is Reason.START else None

    return Scripted


def with_tanks(scenario, products):
    """Each retailer becomes a location, with a tank for each of its `products`. One may be None."""
    problem = scenario.problem
    tanks = [(i, n, product) for i, own in enumerate(products) for n, product in enumerate(own)]
    retailers = [
        replace(
            site := problem.retailers[i],
            name=f"{site.name} {product or n}",
            location=site.name,
            product=product,
        )
        for i, n, product in tanks
    ]
    places, old = [i for i, _, _ in tanks], problem.network
    network = among_places(old, [*places, -1])
    garages = problem.garages and Garages.at(
        network, {"Yard": tuple(problem.roads.points[-2]) if old.can_divert else places.index(2)}
    )
    return replace(scenario, problem=replace(problem, retailers=retailers, network=network, garages=garages))


def random_operation(seed, products=False):
    """Every third has two drivers on a truck, every second a garage, and every fourth travel noise.

    With `products`, sites have one to three tanks. Trucks have one, three or five compartments or none, and
    some carry only two of the three products. Every eleventh has several tanks at a site, but no products.
    """
    scenario = _random_rules(seed)
    if not products:
        return scenario
    rng, fleet = np.random.default_rng([seed, 1]), scenario.problem.fleet
    grades = [rng.permutation(GRADES)[: rng.integers(1, 4)].tolist() for _ in scenario.problem.retailers]
    if seed % 11 == 10:
        return with_tanks(scenario, [[None] * len(own) for own in grades])
    shares = [(0.5, 0.3, 0.2), (), (0.1, 0.3, 0.2, 0.2, 0.2), (1,)]
    trucks = [
        replace(
            truck,
            initial_load=None,
            compartments=[share * truck.capacity for share in shares[rng.integers(len(shares))]],
            products=GRADES[:2] if number and rng.random() < 0.5 else None,
        )
        for number, truck in enumerate(fleet.listed)
    ]
    problem = replace(scenario.problem, fleet=replace(fleet, listed=trucks))
    return with_tanks(replace(scenario, problem=problem), [GRADES, *grades[1:]])


def strict_operation(seed, products=False):
    """A `random_operation` with a mix of depots, hours of work, outages and limits on deliveries."""
    scenario, rng = random_operation(seed, products), np.random.default_rng([seed, 2])

    def one_of(*options):
        return options[rng.integers(len(options))]

    problem, grades = scenario.problem, scenario.problem.products
    on_a_plane = problem.network.can_divert
    places = {"Yard": (0.4, -0.3), "Port": (-0.9, 0.7), "Rail": (1.0, 0.2)}
    places = places if on_a_plane else {"Yard": 2, "Port": 0, "Rail": len(problem.retailers) - 1}
    depots = [
        Depot("Home", price=one_of(0, 0.1)),
        Depot(
            "Port",
            open=one_of(None, "Mo-Sa 04:00-20:00"),
            reload_hours=one_of(None, 0.25),
            products=one_of(None, grades[:2] or None),
            price=one_of(0, 0.05, dict.fromkeys(grades[:1], 0.2) or 0.2),
        ),
        Depot("Rail", reload_hours=0.75),
    ][: one_of(1, 2, 2, 3)]
    breaks = {"break_hours": 0.5, "break_after_driving": one_of(None, 1.5), "break_after_working": 3}
    terms = {
        **one_of({}, breaks, breaks, breaks | {"break_after_driving": 2, "break_after_working": None}),
        **one_of({}, {}, {"layover_hours": 6, "layover_cost": 10}),
        "max_shift_hours": one_of(None, 5, 8),
        "min_paid_hours": one_of(None, 3),
        "repeat_shifts": one_of(None, None, True),
        "handling_cv": 0.3 * (seed % 8 in (2, 5)),
    }
    trucks = [replace(truck, garage=one_of(truck.garage, depots[-1].name)) for truck in problem.trucks]
    names = tuple(truck.name for truck in trucks)
    drivers = [replace(driver, trucks=one_of((), names)) for driver in problem.fleet.drivers]
    sites = [
        replace(site, min_delivery=one_of(0, 0, 45), step=one_of(0, 1, 24), visits_per_day=one_of(None, 1, 2))
        for site in problem.retailers
    ]
    owners = [(each.name, None) for each in (*trucks, *drivers, *depots, *sites[:3])]
    owners += [(depots[0].name, grade) for grade in grades]
    owners += [(site.location, site.product) for site in sites[3:6] if site.location]
    outages = []
    for name, product in (one_of(*owners) for _ in range(one_of(0, 3, 6))):
        start = problem.calendar.start + timedelta(minutes=int(rng.integers(-600, 7000)))
        whole_day = rng.random() < 0.3
        spell = (start.date(),) * 2 if whole_day else (start, start + timedelta(hours=one_of(2, 30)))
        outages.append(Outage(name, *spell, product))
    strict = replace(
        problem,
        retailers=sites,
        fleet=replace(problem.fleet, listed=trucks, drivers=drivers, **terms),
        garages=Garages.at(problem.network, places),
        depots=depots,
        outages=outages,
    )
    return replace(scenario, problem=strict)


def _random_rules(seed):
    rng = np.random.default_rng(seed)

    def one_of(*options):
        return options[rng.integers(len(options))]

    count, start = 5, MONDAY + timedelta(minutes=one_of(0, 570, 7000))
    points = [tuple(point) for point in rng.uniform(-1.2, 1.2, (count, 2))]
    network = one_way_streets(count, seed) if seed % 5 == 4 else Network.plane((0, 0), points)
    trucks = [
        Truck(
            name,
            capacity,
            one_of(40, 60),
            cost_per_distance=one_of(0, 7) * network.can_divert,
            shifts=SHIFTS[(seed + number) % len(SHIFTS)],
            max_driving_hours=one_of(np.inf, 4.5),
            garage="Yard" if seed % 2 and number == 0 else None,
            initial_load=one_of(None, 0, 50),
        )
        for number, (name, capacity) in enumerate([("Rigid", 250), ("Artic", 400)][: 1 + bool(seed % 7)])
    ]
    dated = tuple((start + timedelta(hours=h), start + timedelta(hours=h + 11)) for h in range(9, 400, 31))
    drivers = [
        Driver("Ann", "Rigid", "Mo-Fr 05:00-15:00", rest_hours=15, wage_per_hour=20, max_driving_hours=6),
        Driver(
            "Bo",
            "Rigid",
            one_of("Mo-Sa 13:00-01:00", Hours(dated=dated), None),
            rest_hours=3,
            wage_per_hour=25,
        ),
    ]
    fleet = Fleet.of(
        trucks,
        drivers=drivers if seed % 3 == 0 else (),
        unload_hours=one_of(0, 0.3),
        reload_hours=one_of(0, 0.5),
        travel_cv=0.3 * (seed % 4 == 2),
    )
    sites = {
        i: {
            "open": one_of(*OPENING),
            "unload_hours": one_of(None, 0.75),
            "allowed_trucks": one_of(None, None, None, trucks[0].name, trucks[-1].name),
            "demand": Demand(0.4, 4.0, weekday_pattern=one_of(None, (1, 1, 1, 1, 2, 2, 0.5))),
            "minimum": one_of(0, 20),
        }
        for i in range(count)
    }
    return under_rules(
        fleet,
        network=network,
        start=start,
        holidays=[date(2026, 1, 7), date(2026, 1, 13)],
        sites=sites,
        garages={"Yard": (0.4, -0.3) if network.can_divert else 2},
        depot_open=one_of(None, "Mo-Sa 05:00-22:00", "Mo-Fr 06:00-09:00,21:00-02:00"),
    )
