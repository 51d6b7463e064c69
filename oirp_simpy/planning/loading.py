"""Which product goes in each compartment of a truck."""

from collections.abc import Mapping, Sequence

from oirp_simpy.model.fleet import Truck, carries
from oirp_simpy.model.products import Cargo

# Partial assignments tried. This is all of them for 4 products in 6 compartments, or 3 in 7.
_EFFORT = 30_000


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
