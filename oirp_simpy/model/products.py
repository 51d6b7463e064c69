"""What a truck carries where tanks hold different products, and which tanks share a stop."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from oirp_simpy.model.arrays import Ints
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.fleet import carries
from oirp_simpy.model.messages import counted, quoted, suggestion
from oirp_simpy.model.network import is_retailer

if TYPE_CHECKING:
    from oirp_simpy.model.problem import Problem, Retailer

_ROUNDING = 1 + 1e-9


@dataclass(frozen=True, slots=True)
class Cargo:
    """What is in one compartment, whose `product` is None if it is unused.

    A truck without compartments has one `Cargo` for each product on board.
    """

    product: str | None
    quantity: float


def group_by_location(retailers: Sequence[Retailer]) -> tuple[tuple[int, ...], ...]:
    """For each retailer, all the tanks at its location, in order."""
    groups: dict[str | int, list[int]] = {}
    keys = [i if retailer.location is None else retailer.location for i, retailer in enumerate(retailers)]
    for i, key in enumerate(keys):
        groups.setdefault(key, []).append(i)
    return tuple(tuple(groups[key]) for key in keys)


def locations(problem: Problem) -> list[tuple[int, ...]]:
    """The tanks of each location. A retailer that names none is one of its own."""
    return list(dict.fromkeys(map(problem.tanks_at, range(len(problem.retailers)))))


def location_name(problem: Problem, retailer: int) -> str:
    """The retailer's own, unless it shares its location."""
    site = problem.retailers[retailer]
    return str(site.location) if len(problem.tanks_at(retailer)) > 1 else site.name


def share_a_stop(problem: Problem, place: object, facility: int) -> bool:
    """Whether these are tanks of one named location. Two stops at a retailer that has none stay two."""
    if not is_retailer(facility) or problem.retailers[facility].location is None:
        return False
    return place in problem.tanks_at(facility)


def cargo_fault(problem: Problem, index: int, cargo: Sequence[Cargo]) -> str | None:
    """Why this truck cannot hold this cargo, if it cannot."""
    truck = problem.trucks[index]
    name, sizes = quoted(truck.name), truck.compartments
    if not problem.products:
        return "no retailer has a product; give no cargo"
    if sizes and len(cargo) != len(sizes):
        return (
            f"{name} has {counted(len(sizes), 'compartment')}, not {len(cargo)}; "
            "give a Cargo for each, and Cargo(None, 0) for one that is unused"
        )
    for place, part in enumerate(cargo):
        if not (isinstance(part.quantity, Real) and 0 <= float(part.quantity) < math.inf):
            return f"a quantity is {part.quantity!r}; give a finite number of 0 or more"
        if part.product is None:
            if part.quantity:
                return f"{part.quantity:g} units have no product; name it"
        elif part.product not in problem.products:
            return f"no tank holds {quoted(part.product)}; {suggestion(str(part.product), problem.products)}"
        elif not carries(truck, part.product):
            return f"{name} does not carry {quoted(part.product)}"
        elif sizes and part.quantity > sizes[place] * _ROUNDING:
            return f"compartment {place} of {name} holds {sizes[place]:g}, not {part.quantity:g}"
        elif not sizes and any(other.product == part.product for other in cargo[:place]):
            return f"{name} has no compartments, so give {quoted(part.product)} only once"
    if (total := sum(part.quantity for part in cargo)) > truck.capacity * _ROUNDING:
        return f"{name} holds {truck.capacity:g}, not {total:g}"
    return None


def first_tanks(problem: Problem) -> Ints:
    """For each retailer, the first at its location."""
    return np.array([problem.tanks_at(i)[0] for i in range(len(problem.retailers))])


def check_products(problem: Problem) -> None:
    retailers, hours = problem.retailers, problem.network.hours
    for i, retailer in enumerate(retailers):
        if problem.products and retailer.product is None:
            raise InputError(f"{quoted(retailer.name)} has no product; give every retailer one, or none")
        if (first := problem.tanks_at(i)[0]) == i:
            continue
        differences = {
            "place": hours[first, i] > 0 or hours[i, first] > 0,
            "`open`": retailer.open != retailers[first].open,
            "`unload_hours`": problem.unload_hours[i] != problem.unload_hours[first],
        }
        for what, differs in differences.items():
            if differs:
                raise InputError(
                    f"{quoted(retailers[first].name)} and {quoted(retailer.name)} share the location "
                    f"{quoted(str(retailer.location))}, so they need the same {what}"
                )
    for truck in problem.trucks:
        if problem.products and truck.initial_load:
            raise InputError(
                f"{quoted(truck.name)} has an initial_load, but of which product? "
                "Leave it out: with products, trucks start empty"
            )
