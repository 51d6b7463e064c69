"""Filling and emptying a truck's compartments."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.fleet import Truck, carries
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.products import Cargo
from oirp_simpy.model.retailer import Retailer, least_delivery

# Partial assignments tried. This is all of them for 4 products in 6 compartments, or 3 in 7.
_EFFORT = 30_000
# Where there is room, a product is loaded this many times over, for what chance sells meanwhile.
AMPLE = 1.3
# As a share of a step or of a least delivery. A load that is short by so little still counts as whole.
ROUNDING = 1e-9


def deliverable(site: Retailer, amount: float) -> float:
    """As much of this as the site may be given: whole steps, and nothing unless its least delivery."""
    if site.step and amount < math.inf:
        amount = site.step * math.floor(amount / site.step + ROUNDING)
    return amount if amount >= least_delivery(site) * (1 - ROUNDING) else 0.0


def amount_of(cargo: Iterable[Cargo], product: str | None) -> float:
    return sum(part.quantity for part in cargo if part.product == product)


def load_by_product(problem: Problem, cargo: Sequence[Cargo], load: float) -> Floats:
    """What is on board. Without products, that is one number: the `load`."""
    return np.array([amount_of(cargo, name) for name in problem.products] or [load], dtype=float)


def draws(cargo: Iterable[Cargo], product: str | None, amount: float) -> list[float]:
    """What a delivery takes from each compartment. One is emptied before the next is opened."""
    taken = []
    for part in cargo:
        taken.append(min(amount, part.quantity) if part.product == product else 0.0)
        amount -= taken[-1]
    return taken


def stowed(truck: Truck, cargo: Sequence[Cargo], product: str, amount: float) -> tuple[Cargo, ...]:
    """The cargo with as much of this amount as fits beside the same product, or in empty compartments."""
    parts = list(cargo)
    if not truck.compartments:
        others = [part for part in parts if part.product != product]
        return (*others, Cargo(product, amount_of(parts, product) + amount))
    for k in sorted(range(len(parts)), key=lambda k: parts[k].product != product):
        if amount > 0 and (parts[k].product == product or not parts[k].quantity):
            added = min(amount, truck.compartments[k] - parts[k].quantity)
            parts[k], amount = Cargo(product, parts[k].quantity + added), amount - added
    return tuple(parts)


def scaled_down(cargo: Sequence[Cargo], most: float) -> tuple[Cargo, ...]:
    """With each part cut by the same share, if they come to more than `most`."""
    if (total := sum(part.quantity for part in cargo)) <= most * (1 + 1e-12):
        return tuple(cargo)
    return tuple(Cargo(part.product, part.quantity * most / total) for part in cargo)


def expected_delivery(
    problem: Problem, truck: int, stop: Stop, stock: float, now: float, hour: float
) -> float:
    """What a stop at this hour would take from a full truck at mean demand, if its tank has `stock` now."""
    used = problem.demand_between(now, max(hour, now))[0].item(stop.retailer)
    room = min(stop.fill_to, problem.capacity.item(stop.retailer)) - max(stock - used, 0.0)
    capacity = problem.trucks[truck].capacity
    amount = deliverable(problem.retailers[stop.retailer], min(stop.quantity, room, capacity))
    return amount if amount > 1e-9 * capacity and not stop.collect else 0.0


def cargo_for_stops(
    problem: Problem, truck: int, deliveries: Iterable[tuple[Stop, float]]
) -> tuple[Cargo, ...]:
    """`choose_cargo` for stops, each with the amount that it should bring."""
    amounts: dict[str, float] = {}
    for stop, amount in deliveries:
        product = str(problem.retailers[stop.retailer].product)
        amounts[product] = amounts.get(product, 0.0) + amount
    return choose_cargo(problem.trucks[truck], amounts)


def ample_cargo(
    truck: Truck, amounts: Mapping[str, float], planned: Sequence[str | None]
) -> tuple[Cargo, ...]:
    """A load that holds these `amounts` with a margin, from the product `planned` for each compartment.

    A compartment that its product can do without goes to the one with least to spare, or stays empty.
    """
    sizes, owners = truck.compartments, list(planned)
    if not amounts:
        return ()
    if not sizes:
        scale = min(truck.capacity / sum(amounts.values()), AMPLE)
        return tuple(Cargo(product, scale * amount) for product, amount in amounts.items())
    for k, owner in enumerate(planned):
        owners[k] = None
        room = {p: sum(size for size, o in zip(sizes, owners, strict=True) if o == p) for p in amounts}
        cover = {p: room[p] / amount for p, amount in amounts.items()}
        if owner is not None and room[owner] < amounts[owner]:
            owners[k] = owner
        elif min(cover.values()) < AMPLE:
            owners[k] = min(cover, key=cover.__getitem__)
    return tuple(Cargo(p, float(size) if p else 0.0) for p, size in zip(owners, sizes, strict=True))


def choose_cargo(truck: Truck, amounts: Mapping[str, float]) -> tuple[Cargo, ...]:
    """A full load of which as much as possible is in these `amounts` by product, which a trip will deliver.

    Room to spare goes to the product that is tightest. Without compartments, the amounts are scaled to the
    capacity. If the truck carries none of them, it stays empty.
    """
    wanted = {
        product: float(min(amount, truck.capacity))
        for product, amount in amounts.items()
        if amount > 0 and carries(truck, product)
    }
    if not wanted:
        return (Cargo(None, 0.0),) * len(truck.compartments)
    if not truck.compartments:
        total = sum(wanted.values())
        return tuple(Cargo(product, truck.capacity * (amount / total)) for product, amount in wanted.items())
    products, sizes = list(wanted), truck.compartments
    largest_first = sorted(range(len(sizes)), key=lambda c: -sizes[c])
    chosen = _assign([sizes[c] for c in largest_first], list(wanted.values()))
    product_in = dict(zip(largest_first, chosen, strict=True))
    return tuple(Cargo(products[product_in[c]], float(size)) for c, size in enumerate(sizes))


def _assign(sizes: Sequence[float], amounts: Sequence[float]) -> tuple[int, ...]:
    """A product for each size, by a beam search over the room that each product has been given."""

    def merit(rooms: tuple[float, ...]) -> tuple[float, list[float]]:
        fits = sum(map(min, rooms, amounts)) / total
        return round(fits, 12), sorted(room / amount for room, amount in zip(rooms, amounts, strict=True))

    total, width = sum(amounts), max(_EFFORT // (len(sizes) * len(amounts)), 1)
    assignments: dict[tuple[float, ...], tuple[int, ...]] = {(0.0,) * len(amounts): ()}
    for size in sizes:
        kept = (
            sorted(assignments, key=merit, reverse=True)[:width] if len(assignments) > width else assignments
        )
        assignments = {
            (*rooms[:p], room + size, *rooms[p + 1 :]): (*assignments[rooms], p)
            for rooms in kept
            for p, room in enumerate(rooms)
        }
    return assignments[max(assignments, key=merit)]
