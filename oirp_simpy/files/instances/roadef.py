"""An instance of the ROADEF/EURO 2016 challenge, of either version, as a scenario with a calendar."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from oirp_simpy.files.faults import located
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.demand import Demand, Forecast
from oirp_simpy.model.depots import Depot
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.fleet import Driver, Fleet, Truck, trucks_driven
from oirp_simpy.model.hours import WEEK, Hours, Window
from oirp_simpy.model.messages import number_fault, quoted
from oirp_simpy.model.network import DEPOT, Garages, Network, among_places
from oirp_simpy.model.problem import Problem, Retailer, Scenario
from oirp_simpy.tables.archives import too_large, unpacked
from oirp_simpy.tables.formats import first_bytes
from oirp_simpy.tables.text import open_text

# The instances count minutes and name no date. This one is a Monday.
_START = datetime(2016, 1, 4)
_ROOT = "IRP_Roadef_Challenge_Instance"
_BASE, FIRST_SOURCE = 0, 1
_GARAGE = "Base"
_LOST_SALE_MARKUP = 10


@dataclass(frozen=True)
class _Element:
    """An XML element, whose getters refuse a wrong value by naming its place."""

    xml: ElementTree.Element
    place: str

    def child(self, tag: str) -> "_Element":
        if (found := self.xml.find(tag)) is None:
            raise InputError(f"{self.place}: has no <{tag}>; give a complete instance")
        return _Element(found, f"{self.place}, <{tag}>")

    def has(self, tag: str) -> bool:
        return self.xml.find(tag) is not None

    def items(self) -> list["_Element"]:
        return [_Element(item, f"{self.place} {n}") for n, item in enumerate(self.xml, 1)]

    def value(self, *, positive: bool = False) -> float:
        try:
            number = float(self.xml.text or "")
        except ValueError:
            raise InputError(f"{self.place}: {quoted(self.xml.text)} is not a number; correct it") from None
        if fault := number_fault(number, positive=positive):
            raise InputError(f"{self.place}: {fault}")
        return number

    def number(self, tag: str, *, positive: bool = False) -> float:
        return self.child(tag).value(positive=positive)

    def optional(self, tag: str) -> float:
        """One that only version 2 has, or 0."""
        return self.number(tag) if self.has(tag) else 0.0

    def minutes(self, first: str, last: str) -> Window:
        if max(window := (self.number(first), self.number(last))) > 60 * WEEK * limits.WEEKS:
            raise InputError(f"{self.place}, <{last}>: is past the limit of {limits.WEEKS:,} weeks")
        return window

    def numbers(self, count: int) -> list[float]:
        if len(self.xml) != count:
            raise InputError(f"{self.place}: has {len(self.xml)} numbers; give {count}")
        return [item.value() for item in self.items()]

    def numbered(self, tag: str, first: int) -> list["_Element"]:
        """The items of a list, which refer to each other by their `index`."""
        if not (items := self.child(tag).items()):
            raise InputError(f"{self.place}, <{tag}>: is empty; give at least one")
        for expected, item in enumerate(items, first):
            if item.number("index") != expected:
                raise InputError(f"{item.place}: its <index> is out of order; make it {expected}")
        return items


class CallIn(NamedTuple):
    """From the hour `after` until `by`, an order of the `least` to the `most` is to arrive."""

    retailer: int
    after: float
    by: float
    least: float
    most: float


def is_roadef(path: Path) -> bool:
    """Whether the file is XML, perhaps packed, and so none of the plain formats."""
    with unpacked(path) as (content, _):
        start = first_bytes(content, limits.DOCUMENT_BYTES)
    return start.lstrip(b"\xef\xbb\xbf\xfe\xff\0 \r\n\t").startswith(b"<")


def read_roadef(path: str | os.PathLike[str]) -> Scenario:
    return read_with_orders(path)[0]


def read_with_orders(path: str | os.PathLike[str]) -> tuple[Scenario, list[CallIn]]:
    """Trailers, drivers, sources and customers keep their order.

    The sources are the depots and the base is a garage. The forecast is as long as the horizon.
    """
    path = Path(path)
    root = _root(path)
    if root.number("unit") != 60:
        raise InputError(f"{path}, <unit>: only hourly forecasts are read; give an instance with 60")
    sources = root.numbered("sources", FIRST_SOURCE)
    first_customer = FIRST_SOURCE + len(sources)
    customers, horizon = (
        root.numbered("customers", first_customer),
        int(root.number("horizon", positive=True)),
    )
    if len(customers) > limits.SITES:
        raise InputError(f"{path}: past the limit of {limits.SITES:,} sites")
    drivers = [_driver(driver) for driver in root.numbered("drivers", 0)]
    trucks = [_truck(trailer, drivers) for trailer in root.numbered("trailers", 0)]
    orders = [order for number, customer in enumerate(customers) for order in _orders(number, customer)]
    hourly = np.array([_forecast(customer, horizon) for customer in customers])
    depots = [_depot(source, trucks) for source in sources]
    order = [*range(first_customer, first_customer + len(customers)), _BASE, *range(len(sources), _BASE, -1)]
    minutes, distances = (_matrix(root.child(tag), order) for tag in ("timeMatrices", "DistMatrices"))
    with located(str(path)):
        roads = Network(minutes / 60, distances=distances)
        fleet = Fleet.of(trucks, drivers=drivers, reload_hours=depots[0].reload_hours)
        network = among_places(roads, [*range(len(customers)), DEPOT])
        lost_sale_cost = _lost_sale_cost(customers, network, fleet)
        retailers = [_retailer(*each, fleet, lost_sale_cost) for each in zip(customers, hourly, strict=True)]
        problem = Problem(
            tuple(retailers),
            network,
            fleet,
            calendar=Calendar(_START),
            garages=Garages((*(depot.name for depot in depots[1:]), _GARAGE), roads),
            forecast=Forecast(hourly, exact=True),
            objective="ratio",
            depots=tuple(depots) if len(depots) > 1 else (),
        )
    name = os.fsencode(path.name).decode(errors="replace").removesuffix(".gz").removesuffix(".xml")
    return Scenario(name, problem, weeks=max(horizon // WEEK, 1), policies=("LOOKAHEAD", "MUSTGO")), orders


def _root(path: Path) -> _Element:
    with unpacked(path) as (content, _):
        if content.stat().st_size > limits.DOCUMENT_BYTES:
            raise too_large(path, limits.DOCUMENT_BYTES)
        with open_text(path, content=content) as file:
            text = file.read().strip()
    try:
        xml = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(
            f"{path}: is not the XML of a ROADEF instance ({error}); get a complete copy"
        ) from None
    if xml.tag != _ROOT:
        raise InputError(f"{path}: holds {quoted(xml.tag)}; give an instance, which holds {_ROOT!r}")
    return _Element(xml, str(path))


def _matrix(element: _Element, order: list[int]) -> Floats:
    if len(rows := element.items()) != len(order):
        raise InputError(f"{element.place}: has {len(rows)} rows; give {len(order)}, one for each point")
    return np.array([row.numbers(len(order)) for row in rows])[np.ix_(order, order)]


def _trailer_name(index: float) -> str:
    return f"Trailer {index:g}"


def _truck(trailer: _Element, drivers: list[Driver]) -> Truck:
    name = _trailer_name(trailer.number("index"))
    with located(trailer.place):
        return Truck(
            name,
            trailer.number("Capacity", positive=True),
            cost_per_hour=0.0,
            cost_per_distance=trailer.number("DistanceCost"),
            shifts=None if any(name in trucks_driven(driver) for driver in drivers) else Hours(),
            garage=_GARAGE,
            initial_load=trailer.number("InitialQuantity"),
        )


def _dated(windows: list[Window]) -> Hours:
    """From minutes. Those that overlap are joined."""
    joined: list[Window] = []
    for first, last in sorted(windows):
        earlier = [joined.pop()] if joined and first < joined[-1][1] else []
        joined.append((earlier[0][0], max(earlier[0][1], last)) if earlier else (first, last))
    return Hours(
        dated=tuple((_START + timedelta(minutes=a), _START + timedelta(minutes=b)) for a, b in joined)
    )


def _windows(owner: _Element) -> list[Window]:
    return [each.minutes("start", "end") for each in owner.child("timewindows").items()]


def _allowed(place: _Element, trucks: Sequence[Truck]) -> tuple[str, ...] | None:
    allowed = tuple(_trailer_name(item.value()) for item in place.child("allowedTrailers").items())
    return None if set(allowed) == {truck.name for truck in trucks} else allowed


def _depot(source: _Element, trucks: Sequence[Truck]) -> Depot:
    if source.has("allowedTrailers") and _allowed(source, trucks) is not None:
        raise InputError(f"{source.place}: bars some trailers, which a depot cannot; allow them all")
    return Depot(f"Source {source.number('index'):g}", reload_hours=source.number("setupTime") / 60)


def _driver(driver: _Element) -> Driver:
    listed, windows = driver.child("trailer"), _windows(driver)
    trailers = [_trailer_name(item.value()) for item in listed.items() or [listed]]
    version_2 = driver.has("LayoverDuration")
    with located(driver.place):
        return Driver(
            f"Driver {driver.number('index'):g}",
            trailers[0],
            _dated(windows),
            trucks=tuple(trailers) if len(trailers) > 1 else (),
            max_driving_hours=driver.number("maxDrivingDuration", positive=True) / 60,
            rest_hours=driver.number("minInterSHIFTDURATION") / 60,
            wage_per_hour=driver.number("TimeCost") * 60,
            layover_hours=driver.number("LayoverDuration") / 60 if version_2 else None,
            layover_cost=driver.number("LayoverCost") if version_2 else None,
            repeat_shifts=version_2 or None,
        )


def _orders(retailer: int, customer: _Element) -> list[CallIn]:
    orders = []
    for order in customer.child("orders").items() if customer.optional("callIn") else ():
        (after, by), most = (
            order.minutes("earliestTime", "latestTime"),
            order.number("Quantity", positive=True),
        )
        orders.append(
            CallIn(retailer, after / 60, by / 60, most * order.number("orderQuantityFlexibility") / 100, most)
        )
    return orders


def _forecast(customer: _Element, horizon: int) -> list[float]:
    return [0.0] * horizon if customer.optional("callIn") else customer.child("Forecast").numbers(horizon)


def _retailer(customer: _Element, hourly: Floats, fleet: Fleet, lost_sale_cost: float) -> Retailer:
    """One who calls in has no demand and room for all its orders, and is open only to arrivals for those."""
    setup, orders = customer.number("setupTime"), _orders(0, customer)
    windows = _windows(customer) if customer.has("timewindows") else None
    site = Retailer(
        str(int(customer.number("index"))),
        # Past the horizon, a customer an hour takes the forecast's mean.
        Demand(1.0, float(hourly.mean()), 0.0),
        0.0,
        lost_sale_cost,
        unload_hours=setup / 60,
        allowed_trucks=_allowed(customer, fleet.listed),
        allows_layover=not customer.has("LayoverCustomer") or bool(customer.number("LayoverCustomer")),
    )
    if customer.optional("callIn"):
        spans = [(round(60 * order.after), round(60 * order.by) + setup) for order in orders]
        both = [(max(a, c), min(b, d)) for a, b in spans for c, d in windows or spans]
        hours = _dated([(first, last) for first, last in both if first < last])
        return replace(site, capacity=sum(order.most for order in orders) or 1.0, initial=0.0, open=hours)
    return replace(
        site,
        capacity=customer.number("Capacity", positive=True),
        initial=customer.number("InitialTankQuantity"),
        open=None if windows is None else _dated(windows),
        minimum=customer.number("SafetyLevel"),
        min_delivery=customer.optional("MinOperationQuantity"),
    )


def _lost_sale_cost(customers: list[_Element], network: Network, fleet: Fleet) -> float:
    """Run-outs are forbidden, so one costs far more than the dearest unit brought by a trip of its own."""
    assert network.distances is not None
    loads = [min(each.optional("Capacity") or math.inf, fleet.capacity) for each in customers]
    hours, distances = (m[DEPOT, :DEPOT] + m[:DEPOT, DEPOT] for m in (network.hours, network.distances))
    trips = hours * max(driver.wage_per_hour for driver in fleet.drivers)
    trips += distances * max(truck.cost_per_distance for truck in fleet.listed)
    return float(f"{_LOST_SALE_MARKUP * (trips / loads).max():.2g}")


def orders_table(scenario: Scenario, orders: Sequence[CallIn]) -> list[str]:
    """The lines of a CSV file."""
    lines = ["name,quantity,most,from,by"]
    for order in orders:
        times = (
            f"{_START + timedelta(minutes=round(60 * hour)):%Y-%m-%d %H:%M}"
            for hour in (order.after, order.by)
        )
        lines.append(
            f"{scenario.problem.retailers[order.retailer].name},{order.least:.10g},{order.most:.10g},{','.join(times)}"
        )
    return lines
