"""The field's benchmark instances, carried over from periods to continuous time."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from oirp_simpy.demand.fitting import Fit, fit_days, spread_over_days
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.demand import Demand, Replay
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.fleet import Fleet
from oirp_simpy.model.messages import number_fault, quoted
from oirp_simpy.model.network import DEPOT, Network
from oirp_simpy.model.problem import Problem, Retailer, Scenario
from oirp_simpy.tables.text import clean_name, read_document

_DAY, _WEEK = 24.0, 7.0
_FIXED_DEMAND_WIDTH = 8
_NOT_DEMANDS = 7
_LOST_SALE_MARKUP = 10


@dataclass(frozen=True)
class Instance:
    """`family` is Archetti, DIMACS or Coelho."""

    family: str
    scenario: Scenario


@dataclass(frozen=True)
class _Line:
    place: str
    values: list[float]


@dataclass(frozen=True)
class _Customer:
    line: _Line
    initial: float
    capacity: float
    fit: Fit
    holding_cost: float
    lost_sale_cost: float | None = None
    future: Floats | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.initial <= self.capacity or not self.capacity:
            raise InputError(
                f"{self.line.place}, column 4: the starting stock must lie between the minimum level and a "
                "higher maximum; correct them"
            )


def read_instance(path: str | os.PathLike[str], *, replay: bool = False) -> Instance:
    """With `replay`, a Coelho instance meets its own future demands in place of random ones."""
    path = Path(path)
    header, depot, *lines = _lines(path)
    stochastic = len(lines[0].values) > _FIXED_DEMAND_WIDTH and len(header.values) == 3
    family = "DIMACS" if len(header.values) == 4 else "Coelho" if stochastic else "Archetti"
    count, periods, capacity, trucks = [*header.values, 1][:4]
    if min(header.values) <= 0 or trucks % 1 or periods % 1:
        raise InputError(f"{header.place}: give whole numbers above 0")
    # Only Coelho's count leaves out the depot.
    if (promised := count - (not stochastic)) != len(lines):
        raise InputError(
            f"{header.place}: promises {promised:g} customers, but {len(lines)} follow; get a complete copy"
        )
    if len(lines) > limits.SITES or trucks > limits.TRUCKS:
        raise InputError(f"{path}: past the limit of {limits.SITES:,} sites or {limits.TRUCKS:,} trucks")
    if replay and not stochastic:
        raise InputError(f"{path}: only Coelho's instances have demands to replay; leave out --replay")
    _require_width(depot, 5 + int(periods) if stochastic else 6)
    width = len(lines[0].values)
    customers = [_stochastic(line, int(periods), width) if stochastic else _fixed(line) for line in lines]

    home, *places = [(line.values[1], line.values[2]) for line in (depot, *lines)]
    distances = Network.plane(home, places).hours
    speed = _speed(distances, customers, capacity, int(trucks))
    lost_sale_cost = _lost_sale_cost(distances, customers, capacity)
    retailers = tuple(_retailer(customer, lost_sale_cost) for customer in customers)
    if len({retailer.name for retailer in retailers}) < len(retailers):
        raise InputError(f"{path}: two customers have the same number; give each its own")
    fleet = Fleet(capacity, cost_per_hour=speed, trucks=int(trucks))
    problem = Problem(retailers, Network.plane(home, places, speed), fleet, _DAY, _WEEK)
    name = os.fsencode(path.stem).decode(errors="replace")
    if not replay:
        return Instance(family, Scenario(name, problem))
    weeks = max(int(periods // _WEEK), 1)
    return Instance(family, Scenario(name, problem, replay=_replay(customers, int(periods)), weeks=weeks))


def _lines(path: Path) -> list[_Line]:
    lines: list[_Line] = []
    unknown = "is not an Archetti, DIMACS or Coelho instance"
    for number, text in enumerate(read_document(path).split("\n"), 1):
        place, values = f"{path}, line {number}", []
        for column, word in enumerate(text.split(), 1):
            try:
                values.append(float(word))
            except ValueError:
                mend = "correct it" if lines else f"this {unknown}"
                raise InputError(
                    f"{place}, column {column}: {quoted(word)} is not a number; {mend}"
                ) from None
            is_coordinate = bool(lines) and column in (2, 3)
            if fault := number_fault(values[-1], within=limits.NUMBER if is_coordinate else None):
                raise InputError(f"{place}, column {column}: {fault}")
        if values:
            lines.append(_Line(place, values))
    if len(lines) < 3 or len(lines[0].values) not in (3, 4):
        raise InputError(f"{path}: {unknown}, which has a line of 3 or 4 numbers, a depot and customers")
    return lines


def _require_width(line: _Line, width: int) -> None:
    if len(line.values) != width:
        raise InputError(f"{line.place}: has {len(line.values)} numbers; give {width}")


def _fixed(line: _Line) -> _Customer:
    _require_width(line, _FIXED_DEMAND_WIDTH)
    initial, most, least, demand, holding_cost = line.values[3:]
    fit = Fit(demand, 1.0, 0.0, demand, math.sqrt(demand))
    return _Customer(line, initial - least, most - least, fit, holding_cost)


def _stochastic(line: _Line, periods: int, width: int) -> _Customer:
    _require_width(line, max(width, _NOT_DEMANDS + periods + 2))
    initial, *demands, capacity, holding_cost, lost_sale_cost = line.values[3:]
    past, future = np.array(demands[:-periods]), np.array(demands[-periods:])
    return _Customer(line, initial, capacity, fit_days(past, past), holding_cost, lost_sale_cost, future)


def _retailer(customer: _Customer, lost_sale_cost: float) -> Retailer:
    fit = customer.fit
    return Retailer(
        clean_name(customer.line.values[0]),
        Demand(fit.arrivals_per_day / _DAY, fit.mean_size, fit.size_sd),
        customer.holding_cost / _DAY,
        lost_sale_cost if customer.lost_sale_cost is None else customer.lost_sale_cost,
        customer.capacity,
        customer.initial,
    )


def _speed(distances: Floats, customers: list[_Customer], capacity: float, trucks: int) -> float:
    """Periods allow any route. This speed lets the fleet visit everyone with a day's demand in half a day."""
    unvisited, here, tour = list(range(len(customers))), DEPOT, 0.0
    while unvisited:
        closest = unvisited.pop(int(distances[here, unvisited].argmin()))
        tour, here = tour + distances[here, closest], closest
    round_trips = 2 * distances[DEPOT, :DEPOT]
    reloading = round_trips @ [customer.fit.daily_mean for customer in customers] / capacity
    longest = max((tour + distances[here, DEPOT] + reloading) / trucks, round_trips.max())
    return float(max(math.ceil(longest / (_DAY / 2)), 1))


def _lost_sale_cost(distances: Floats, customers: list[_Customer], capacity: float) -> float:
    """For problems that forbid stockouts: well above what it costs to bring a unit by a trip of its own."""
    loads = [min(customer.capacity, capacity) for customer in customers]
    per_unit = np.mean(2 * distances[DEPOT, :DEPOT] / loads) + np.mean([c.holding_cost for c in customers])
    return float(f"{_LOST_SALE_MARKUP * per_unit:.2g}")


def _replay(customers: list[_Customer], periods: int) -> Replay:
    hours, sizes = [], []
    for customer in customers:
        assert customer.future is not None
        sold = np.flatnonzero(customer.future)
        days, quantities = spread_over_days(sold, customer.future[sold], customer.fit)
        hours.append(days * _DAY)
        sizes.append(quantities)
    return Replay(tuple(hours), tuple(sizes), periods * _DAY)
