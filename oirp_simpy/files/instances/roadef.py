"""An instance of the ROADEF/EURO 2016 challenge, version 1, as a scenario with a calendar."""

import os
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from oirp_simpy.files.faults import located
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.demand import Demand, Forecast
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.fleet import Driver, Fleet, Truck
from oirp_simpy.model.hours import WEEK, Hours
from oirp_simpy.model.messages import number_fault, quoted
from oirp_simpy.model.network import DEPOT, Garages, Network, among_places
from oirp_simpy.model.problem import Problem, Retailer, Scenario
from oirp_simpy.tables.archives import too_large, unpacked
from oirp_simpy.tables.formats import first_bytes
from oirp_simpy.tables.text import open_text

# The instances count minutes and name no date. This one is a Monday.
_START = datetime(2016, 1, 4)
_ROOT = "IRP_Roadef_Challenge_Instance"
_BASE, _SOURCE, _FIRST_CUSTOMER = 0, 1, 2
_GARAGE = "Base"
_LOST_SALE_MARKUP = 10


@dataclass(frozen=True)
class _Element:
    """An XML element, whose getters refuse a wrong value by naming its place."""

    xml: ElementTree.Element
    place: str

    def child(self, tag: str) -> "_Element":
        if (found := self.xml.find(tag)) is None:
            raise InputError(f"{self.place}: has no <{tag}>; give a complete instance of version 1 (set A)")
        return _Element(found, f"{self.place}, <{tag}>")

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


def is_roadef(path: Path) -> bool:
    """Whether the file is XML, perhaps packed, and so none of the plain formats."""
    with unpacked(path) as (content, _):
        start = first_bytes(content, limits.DOCUMENT_BYTES)
    return start.lstrip(b"\xef\xbb\xbf\xfe\xff\0 \r\n\t").startswith(b"<")


def read_roadef(path: str | os.PathLike[str]) -> Scenario:
    """Trailers, drivers and customers keep their order: retailer i is point i + 2.

    The source is the depot and the base a garage. The forecast is as long as the horizon.
    """
    path = Path(path)
    root = _root(path)
    if root.number("unit") != 60:
        raise InputError(f"{path}, <unit>: only hourly forecasts are read; give an instance with 60")
    if len(sources := root.numbered("sources", _SOURCE)) > 1:
        raise InputError(
            f"{path}: has {len(sources)} sources; give an instance of version 1 (set A), with one"
        )
    customers, horizon = (
        root.numbered("customers", _FIRST_CUSTOMER),
        int(root.number("horizon", positive=True)),
    )
    if len(customers) > limits.SITES:
        raise InputError(f"{path}: past the limit of {limits.SITES:,} sites")
    drivers = [_driver(driver) for driver in root.numbered("drivers", 0)]
    trucks = [_truck(trailer, drivers) for trailer in root.numbered("trailers", 0)]
    hourly = np.array([customer.child("Forecast").numbers(horizon) for customer in customers])
    order = [*range(_FIRST_CUSTOMER, _FIRST_CUSTOMER + len(customers)), _BASE, _SOURCE]
    minutes, distances = (_matrix(root.child(tag), order) for tag in ("timeMatrices", "DistMatrices"))
    with located(str(path)):
        roads = Network(minutes / 60, distances=distances)
        fleet = Fleet.of(trucks, drivers=drivers, reload_hours=sources[0].number("setupTime") / 60)
        network = among_places(roads, [*range(len(customers)), DEPOT])
        lost_sale_cost = _lost_sale_cost(customers, network, fleet)
        retailers = [_retailer(*each, fleet, lost_sale_cost) for each in zip(customers, hourly, strict=True)]
        problem = Problem(
            tuple(retailers),
            network,
            fleet,
            calendar=Calendar(_START),
            garages=Garages((_GARAGE,), roads),
            forecast=Forecast(hourly, exact=True),
            objective="ratio",
        )
    name = os.fsencode(path.name).decode(errors="replace").removesuffix(".gz").removesuffix(".xml")
    return Scenario(name, problem, weeks=max(horizon // WEEK, 1), policies=("LOOKAHEAD", "MUSTGO"))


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
            shifts=None if any(driver.truck == name for driver in drivers) else Hours(),
            garage=_GARAGE,
            initial_load=trailer.number("InitialQuantity"),
        )


def _driver(driver: _Element) -> Driver:
    def moment(window: _Element, tag: str) -> datetime:
        if (minutes := window.number(tag)) > 60 * WEEK * limits.WEEKS:
            raise InputError(f"{window.place}, <{tag}>: is past the limit of {limits.WEEKS:,} weeks")
        return _START + timedelta(minutes=minutes)

    windows = [(moment(each, "start"), moment(each, "end")) for each in driver.child("timewindows").items()]
    with located(driver.place):
        return Driver(
            f"Driver {driver.number('index'):g}",
            _trailer_name(driver.number("trailer")),
            Hours(dated=tuple(windows)),
            max_driving_hours=driver.number("maxDrivingDuration", positive=True) / 60,
            rest_hours=driver.number("minInterSHIFTDURATION") / 60,
            wage_per_hour=driver.number("TimeCost") * 60,
        )


def _retailer(customer: _Element, hourly: Floats, fleet: Fleet, lost_sale_cost: float) -> Retailer:
    allowed = tuple(_trailer_name(item.value()) for item in customer.child("allowedTrailers").items())
    return Retailer(
        str(int(customer.number("index"))),
        # Past the horizon, a customer an hour takes the forecast's mean.
        Demand(1.0, float(hourly.mean()), 0.0),
        0.0,
        lost_sale_cost,
        customer.number("Capacity", positive=True),
        customer.number("InitialTankQuantity"),
        unload_hours=customer.number("setupTime") / 60,
        allowed_trucks=None if set(allowed) == {truck.name for truck in fleet.listed} else allowed,
        minimum=customer.number("SafetyLevel"),
    )


def _lost_sale_cost(customers: list[_Element], network: Network, fleet: Fleet) -> float:
    """Run-outs are forbidden, so one costs far more than the dearest unit brought by a trip of its own."""
    assert network.distances is not None
    loads = [min(customer.number("Capacity", positive=True), fleet.capacity) for customer in customers]
    hours, distances = (m[DEPOT, :DEPOT] + m[:DEPOT, DEPOT] for m in (network.hours, network.distances))
    trips = hours * max(driver.wage_per_hour for driver in fleet.drivers)
    trips += distances * max(truck.cost_per_distance for truck in fleet.listed)
    return float(f"{_LOST_SALE_MARKUP * (trips / loads).max():.2g}")
