"""Trucks and their drivers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from statistics import fmean
from typing import Any

from oirp_simpy.model.errors import InputError, require_amount, require_whole
from oirp_simpy.model.hours import Hours, as_hours
from oirp_simpy.model.limits import COMPARTMENTS
from oirp_simpy.model.messages import quoted, suggestion
from oirp_simpy.model.work_rules import TERMS, Terms, WorkRules, check_terms, settled


@dataclass(frozen=True)
class Truck(Terms):
    """One truck. `cost_per_hour` is paid while driving. It is full at first unless given an `initial_load`.

    Its shifts start and end at `garage`, one of the problem's `garages`, or else at the depot. `shifts`
    and `max_driving_hours` are those of its one driver, unless the fleet lists drivers for it.

    Its `compartments` add up to its capacity, and each holds one product on a trip; without them, products
    share the capacity. It carries only these `products`, or any. With products it starts empty.
    """

    name: str
    capacity: float
    cost_per_hour: float
    _: KW_ONLY
    cost_per_distance: float = 0.0
    cost_per_week: float = 0.0
    shifts: Hours | None = None
    max_driving_hours: float = math.inf
    garage: str | None = None
    initial_load: float | None = None
    compartments: tuple[float, ...] = ()
    products: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        _check_truck(self, f"truck {quoted(self.name)}")


@dataclass(frozen=True)
class Driver(Terms):
    """Drives the `truck` of this name, in at most one shift for each window of `shifts`.

    A shift lasts from leaving the garage to coming back for the last time, and `wage_per_hour` is paid for
    all of it. In a window without end, as `24/7`, every return to the garage ends a shift.

    One who is given `trucks` in place of a `truck` takes any one of them for a shift. `Terms` explains the
    keywords for breaks, layovers and the length of a shift.
    """

    name: str
    truck: str = ""
    shifts: Hours | None = None
    _: KW_ONLY
    max_driving_hours: float = math.inf
    rest_hours: float = 0.0
    wage_per_hour: float = 0.0
    trucks: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        who = f"driver {quoted(self.name)}"
        trucks = (self.trucks,) if isinstance(self.trucks, str) else tuple(self.trucks)
        object.__setattr__(self, "trucks", trucks)
        object.__setattr__(self, "truck", self.truck or "".join(trucks[:1]))
        _check_shifts(self, who)
        require_amount(f"rest_hours of {who}", self.rest_hours)
        require_amount(f"wage_per_hour of {who}", self.wage_per_hour)


@dataclass(frozen=True)
class Fleet(Terms):
    """So many like trucks, or with `Fleet.of` unlike ones. `Truck` explains the keywords that it shares.

    Attributes:
        capacity: What a truck carries.
        cost_per_hour: TC, which is paid while driving.
        trucks: How many there are.
        cost_per_week: The cost of owning each.
        unload_hours: How long a stop at a retailer takes.
        reload_hours: How long loading takes.
        travel_cv: The standard deviation of a leg's driving time over its mean.
        handling_cv: Likewise for the time of loading and of unloading.
        listed: The trucks, if they are unlike.
        drivers: A truck that has none of these has a driver of its own.
    """

    capacity: float
    cost_per_hour: float
    trucks: int = 1
    cost_per_week: float = 0.0
    unload_hours: float = 0.0
    reload_hours: float = 0.0
    travel_cv: float = 0.0
    _: KW_ONLY
    cost_per_distance: float = 0.0
    shifts: Hours | None = None
    max_driving_hours: float = math.inf
    garage: str | None = None
    initial_load: float | None = None
    compartments: tuple[float, ...] = ()
    products: tuple[str, ...] | None = None
    listed: tuple[Truck, ...] = ()
    drivers: tuple[Driver, ...] = ()
    handling_cv: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "listed", tuple(self.listed))
        object.__setattr__(self, "drivers", tuple(self.drivers))
        for key in ("capacity", "cost_per_hour", "trucks", "cost_per_week", *HANDLING_KEYS):
            require_amount(f"the fleet's {key}", getattr(self, key), positive=key in ("capacity", "trucks"))
        require_whole("the number of trucks", self.trucks, least=1)
        _check_truck(self, "the fleet")
        if self.listed and self.trucks != len(self.listed):
            raise InputError(
                "this scenario lists its trucks, so their number is fixed; edit the list instead"
            )
        for kind, named in (("trucks", self.listed), ("drivers", self.drivers)):
            for name, times in Counter(each.name for each in named).most_common(1):
                if times > 1:
                    raise InputError(f"{times} {kind} are named {quoted(name)}; give each its own name")
        names = [truck.name for truck in trucks_of(self)] if self.drivers else []
        for driver in self.drivers:
            for name in trucks_driven(driver):
                require_truck(name, names, f"driver {quoted(driver.name)}")

    @classmethod
    def of(cls, trucks: Sequence[Truck], **others: Any) -> Fleet:
        """Unlike trucks. For policies that take them as alike, `capacity` is the least, costs are means."""
        if not trucks:
            raise InputError("the list of trucks is empty; give at least one")
        return cls(
            min(truck.capacity for truck in trucks),
            fmean(truck.cost_per_hour for truck in trucks),
            len(trucks),
            fmean(truck.cost_per_week for truck in trucks),
            listed=tuple(trucks),
            **others,
        )


HANDLING_KEYS = ("unload_hours", "reload_hours", "travel_cv", "handling_cv")
_OF_A_TRUCK = (
    *("capacity", "cost_per_hour", "cost_per_distance", "cost_per_week"),
    *("shifts", "max_driving_hours", "garage", "initial_load", "compartments", "products", *TERMS),
)


def trucks_of(fleet: Fleet) -> tuple[Truck, ...]:
    alike = {key: getattr(fleet, key) for key in _OF_A_TRUCK}
    return fleet.listed or tuple(Truck(f"Truck {index}", **alike) for index in range(fleet.trucks))


def drivers_of(fleet: Fleet) -> tuple[Driver, ...]:
    """The listed drivers, and then one for each truck that has none, named after it."""
    crewed = {name for driver in fleet.drivers for name in trucks_driven(driver)}
    return fleet.drivers + tuple(
        Driver(truck.name, truck.name, truck.shifts, max_driving_hours=truck.max_driving_hours)
        for truck in trucks_of(fleet)
        if truck.name not in crewed
    )


def trucks_driven(driver: Driver) -> tuple[str, ...]:
    return tuple(dict.fromkeys((driver.truck, *driver.trucks)))


def work_rules_of(fleet: Fleet) -> tuple[WorkRules, ...]:
    """For each of `drivers_of`."""
    trucks = {truck.name: truck for truck in trucks_of(fleet)}
    return tuple(
        settled([d, *(trucks[name] for name in trucks_driven(d)), fleet], d.max_driving_hours, quoted(d.name))
        for d in drivers_of(fleet)
    )


def changed_fleet(fleet: Fleet, changes: dict[str, Any]) -> Fleet:
    """What describes a truck is changed in every listed one."""
    fleet = replace(fleet, **_with_room(fleet, changes))
    if not fleet.listed:
        return fleet
    of_each = {key: value for key, value in changes.items() if key in _OF_A_TRUCK}
    others = {key: getattr(fleet, key) for key in (*HANDLING_KEYS, *TERMS, "drivers")}
    return Fleet.of([replace(truck, **_with_room(truck, of_each)) for truck in fleet.listed], **others)


def _with_room(truck: Truck | Fleet, changes: dict[str, Any]) -> dict[str, Any]:
    """The capacity follows new compartments, and the compartments a new capacity."""
    if len(changes.get("compartments", ())):
        return {"capacity": sum(changes["compartments"])} | changes
    if "capacity" in changes and truck.compartments:
        require_amount("the fleet's capacity", changes["capacity"], positive=True)
        scale = changes["capacity"] / truck.capacity
        return {"compartments": tuple(size * scale for size in truck.compartments)} | changes
    return changes


def carries(truck: Truck, product: str | None) -> bool:
    return truck.products is None or product is None or product in truck.products


def require_truck(name: str, known: Sequence[str], named_by: str) -> None:
    if name not in known:
        raise InputError(f"{named_by} names the unknown truck {quoted(name)}; {suggestion(name, known)}")


def _check_truck(truck: Truck | Fleet, which: str) -> None:
    _check_shifts(truck, which)
    require_amount(f"capacity of {which}", truck.capacity, positive=True)
    for key in ("cost_per_hour", "cost_per_distance", "cost_per_week", "initial_load"):
        require_amount(f"{key} of {which}", getattr(truck, key) or 0.0)
    if (truck.initial_load or 0.0) > truck.capacity:
        raise InputError(f"{which} starts with {truck.initial_load:g}, above its capacity {truck.capacity:g}")
    _check_compartments(truck, which)


def _check_compartments(truck: Truck | Fleet, which: str) -> None:
    object.__setattr__(truck, "compartments", sizes := tuple(truck.compartments))
    if (products := truck.products) is not None:
        object.__setattr__(truck, "products", (products,) if isinstance(products, str) else tuple(products))
    for size in sizes:
        require_amount(f"a compartment of {which}", size, positive=True)
    if len(sizes) > COMPARTMENTS:
        raise InputError(f"{which} has {len(sizes)} compartments; the most is {COMPARTMENTS}")
    if sizes and not math.isclose(sum(sizes), truck.capacity):
        raise InputError(
            f"the compartments of {which} add up to {sum(sizes):g}, but its capacity is {truck.capacity:g}"
        )


def _check_shifts(owner: Truck | Fleet | Driver, which: str) -> None:
    object.__setattr__(owner, "shifts", as_hours(owner.shifts))
    check_terms(owner, which)
    require_amount(f"max_driving_hours of {which}", owner.max_driving_hours, positive=True, unlimited=True)
