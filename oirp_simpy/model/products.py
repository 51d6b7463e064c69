"""What a truck carries where tanks hold different products, and which tanks share a stop."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted

if TYPE_CHECKING:
    from oirp_simpy.model.problem import Problem, Retailer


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
