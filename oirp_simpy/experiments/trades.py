"""Invented networks of ten trades, each of which is hard for a planner in its own way."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from oirp_simpy.experiments.generate import require_within
from oirp_simpy.model import limits
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.demand import Demand
from oirp_simpy.model.fleet import Fleet, Truck
from oirp_simpy.model.hours import DAY, Hours
from oirp_simpy.model.network import Network
from oirp_simpy.model.problem import Problem, Retailer, Scenario

Span = tuple[float, float]

_START = datetime(2026, 1, 5)
_TOWN_KM, _SIZE_CV, _STOCK_AT_FIRST = 25.0, 0.4, (0.35, 0.95)
_DELIVERY_DAYS = ("Mo,We,Fr", "Tu,Th", "Mo,Th", "Tu,Fr")


@dataclass(frozen=True)
class Tank:
    """It sells within `daily`, and holds so many `days` of that or is one of the `sizes`."""

    daily: Span
    days: Span = (0, 0)
    sizes: tuple[float, ...] = ()
    product: str | None = None


@dataclass(frozen=True)
class Trucks:
    """`load` is the capacity, or the sizes of the compartments."""

    count: int
    load: float | tuple[float, ...]
    shifts: str
    unload_hours: float = 0.5
    reload_hours: float = 0.5
    km_per_hour: float = 50
    cost_per_hour: float = 70
    max_driving_hours: float = 9


@dataclass(frozen=True)
class Trade:
    """Sites lie within `km` of the depot, or around so many `towns` that do. `busy` scales a site's sales.

    `customer` is the mean size of one, and `holding` is by the day. Sites are `open_for` so many hours on a
    few days, or else always.
    """

    site: str
    sites: int
    km: Span
    tanks: tuple[Tank, ...]
    customer: float
    holding: float
    lost_sale: float
    trucks: Trucks
    towns: int = 0
    busy: Span = (1, 1)
    weekdays: tuple[float, ...] | None = None
    open_for: int = 0


_FARMS = Trade(
    "Farm", 40, (0, 45), (Tank((200, 800), days=(8, 16)),), customer=50, holding=0.0005, lost_sale=0.5,
    trucks=Trucks(1, 12_000, "Mo-Fr 07:00-16:00"),
)  # fmt: skip
_SNACKS = tuple(Tank((1, 5), sizes=(30, 45, 60), product=f"Snack {letter}") for letter in "ABCDEF")
_GRADES = (
    Tank((5000, 5000), days=(3, 5), product="Diesel"),
    Tank((4000, 4000), days=(3.5, 6), product="Petrol"),
    Tank((600, 600), days=(9, 15), product="Super"),
)
TRADES = {
    "plants": Trade(
        "Plant", 4, (10, 35), (Tank((30, 75), days=(3, 4.5)),), customer=2, holding=0.05, lost_sale=60,
        trucks=Trucks(3, 25, "Mo-Sa 05:00-19:00", reload_hours=0.4, max_driving_hours=11),
    ),
    "heating_oil": Trade(
        "House", 150, (0, 25), (Tank((15, 45), sizes=(1000, 1200, 2500)),), customer=5, holding=0.0003,
        lost_sale=3, trucks=Trucks(1, 14_000, "Mo-Fr 07:30-16:30", unload_hours=0.25, km_per_hour=40),
    ),
    "vending": Trade(
        "Machine", 20, (0, 10), _SNACKS, busy=(0.5, 2), customer=1, holding=0.002, lost_sale=1.5,
        trucks=Trucks(1, 1500, "Mo-Fr 06:00-14:00", unload_hours=0.25, km_per_hour=25, cost_per_hour=45),
    ),
    "cash": Trade(
        "ATM", 40, (0, 15), (Tank((4, 18), sizes=(200,)),), customer=0.1, holding=0.25, lost_sale=20,
        trucks=Trucks(1, 5000, "Mo-Fr 08:00-16:00", unload_hours=0.4, km_per_hour=30, cost_per_hour=150),
        weekdays=(8, 8, 9, 10, 15, 14, 6),
    ),
    "long_haul": Trade(
        "Works", 24, (150, 210), (Tank((300, 1500), days=(8, 16)),), towns=4, customer=100, holding=0.0004,
        lost_sale=2, trucks=Trucks(
            2, 20_000, "Mo-Sa 05:00-19:00", unload_hours=0.6, reload_hours=0.75, km_per_hour=65,
            max_driving_hours=10,
        ),
    ),
    "tight_fleet": _FARMS,
    "overloaded": replace(_FARMS, tanks=(Tank((400, 1400), days=(6, 12)),)),
    "narrow_hours": Trade(
        "Shop", 40, (0, 35), (Tank((80, 300), days=(9, 16)),), open_for=2, customer=10, holding=0.001,
        lost_sale=1, trucks=Trucks(2, 9000, "Mo-Fr 06:00-18:00", unload_hours=0.4),
    ),
    "forecourts": Trade(
        "Station", 22, (0, 60), _GRADES, busy=(0.6, 1.8), customer=80, holding=0.0005, lost_sale=0.3,
        trucks=Trucks(
            2, (7600, 7600, 7000, 6000, 5000, 4000), "05:00-16:00,17:00-04:00", unload_hours=0.75,
            reload_hours=0.6, km_per_hour=55,
        ),
    ),
    "lumpy": Trade(
        "Yard", 30, (0, 40), (Tank((3, 10), sizes=(120, 160, 220)),), customer=20, holding=0.03, lost_sale=15,
        trucks=Trucks(1, 400, "Mo-Sa 07:00-17:00", unload_hours=0.3, reload_hours=0.4),
    ),
}  # fmt: skip


def generate_trade(name: str, seed: int = 1, sites: int | None = None, trucks: int | None = None) -> Scenario:
    """With other than the trade's usual number of `sites`, the `trucks` are in proportion unless given."""
    trade, rng = TRADES[name], np.random.default_rng([seed, *name.encode()])
    sites = sites or trade.sites
    trucks = trucks or math.ceil(trade.trucks.count * sites / trade.sites)
    require_within(sites * len(trade.tanks), limits.SITES, "tanks")
    require_within(trucks, limits.TRUCKS, "trucks")
    points = _scattered(rng, trade.km, trade.towns or sites)
    if trade.towns:
        points = np.resize(points, sites) + _scattered(rng, (0, _TOWN_KM), sites)
    retailers = [
        tank for number in range(1, sites + 1) for tank in _tanks(trade, f"{trade.site} {number}", rng)
    ]
    places = [(round(p.real, 1), round(p.imag, 1)) for p in points.repeat(len(trade.tanks)).tolist()]
    network = Network.plane((0.0, 0.0), places, trade.trucks.km_per_hour)
    problem = Problem(tuple(retailers), network, _fleet(trade.trucks, trucks), calendar=Calendar(_START))
    return Scenario(f"{name}, seed {seed}", problem, weeks=12, policies=("LOOKAHEAD", "MUSTGO"))


def _scattered(rng: np.random.Generator, km: Span, count: int) -> np.ndarray:
    """Evenly over a ring, as complex numbers."""
    return np.sqrt(rng.uniform(km[0] ** 2, km[1] ** 2, count)) * np.exp(1j * rng.uniform(0, math.tau, count))


def _tanks(trade: Trade, site: str, rng: np.random.Generator) -> list[Retailer]:
    busy, opens = rng.uniform(*trade.busy), int(rng.integers(7, 15))
    hours = f"{rng.choice(_DELIVERY_DAYS)} {opens:02}:00-{opens + trade.open_for:02}:00"
    tanks = []
    for tank in trade.tanks:
        daily, size = busy * rng.uniform(*tank.daily), trade.customer
        capacity = round(rng.choice(tank.sizes) if tank.sizes else daily * rng.uniform(*tank.days))
        spread = round(_SIZE_CV * size, 2)
        tanks.append(
            Retailer(
                f"{site} {tank.product}" if tank.product else site,
                Demand(round(daily / size, 3) / DAY, size, spread, weekday_pattern=trade.weekdays),
                trade.holding / DAY,
                trade.lost_sale,
                capacity,
                initial=round(capacity * rng.uniform(*_STOCK_AT_FIRST)),
                open=Hours.parse(hours) if trade.open_for else None,
                location=site if tank.product else None,
                product=tank.product,
            )
        )
    return tanks


def _fleet(usual: Trucks, count: int) -> Fleet:
    truck = Truck(
        "Truck",
        float(np.sum(usual.load)),
        usual.cost_per_hour,
        shifts=Hours.parse(usual.shifts),
        max_driving_hours=usual.max_driving_hours,
        compartments=usual.load if isinstance(usual.load, tuple) else (),
    )
    trucks = [replace(truck, name=f"Truck {number}") for number in range(1, count + 1)]
    return Fleet.of(trucks, unload_hours=usual.unload_hours, reload_hours=usual.reload_hours)
