"""What a truck's load consists of."""

from collections.abc import Collection, Iterator, Sequence

from oirp_simpy.agents.tank import Tank
from oirp_simpy.model.products import Cargo

# What is left of a product is not worth a drive once it is down to this share of what was loaded.
_DREGS = 0.01


class Hold:
    """The `cargo` in a truck's tank, which has the total. Without products there is none: the product None
    then stands for the whole load.
    """

    def __init__(self, tank: Tank, cargo: Sequence[Cargo]) -> None:
        self.tank = tank
        self.cargo = self._as_loaded = tuple(cargo)

    def amount(self, product: str | None) -> float:
        return self.tank.level if product is None else min(_total(self.cargo, product), self.tank.level)

    def has(self, product: str | None) -> bool:
        """Whether there is enough of it to drive somewhere for."""
        return product is None or self.amount(product) > _DREGS * _total(self._as_loaded, product)

    def amount_of_any(self, products: Collection[str | None]) -> float:
        return sum(self.amount(product) for product in products if self.has(product))

    def take(self, product: str | None, amount: float) -> None:
        """Meter it out, emptying one compartment before opening the next."""
        self.tank.take(amount)
        left = []
        for part in self.cargo:
            taken = min(amount, part.quantity) if part.product == product else 0.0
            left.append(Cargo(part.product, part.quantity - taken))
            amount -= taken
        self.cargo = tuple(left)

    def exchange(self, cargo: Sequence[Cargo]) -> Iterator[tuple[str, int, Cargo]]:
        """Give back what is left, and load this. Yields each return or refill, with its place, once done."""
        for place, part in enumerate(self.cargo):
            if part.quantity > 0:
                yield "return", place, Cargo(part.product, self.tank.take(part.quantity))
        self.tank.take(self.tank.level)
        self.cargo = self._as_loaded = tuple(cargo)
        for place, part in enumerate(self.cargo):
            if part.quantity > 0:
                self.tank.add(part.quantity)
                yield "refill", place, part


def scaled_down(cargo: Sequence[Cargo], most: float) -> tuple[Cargo, ...]:
    """With each part cut by the same share, if they come to more than `most`."""
    if (total := sum(part.quantity for part in cargo)) <= most * (1 + 1e-12):
        return tuple(cargo)
    return tuple(Cargo(part.product, part.quantity * most / total) for part in cargo)


def _total(cargo: Sequence[Cargo], product: str) -> float:
    return sum(part.quantity for part in cargo if part.product == product)
