"""What is on a truck, as a loading list."""

from collections.abc import Iterable

from oirp_simpy.dispatch.shifts import Load
from oirp_simpy.model.fleet import carries
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.products import Cargo
from oirp_simpy.model.results import Event
from oirp_simpy.model.state import TruckState
from oirp_simpy.rules.loading import draws

# As a share of the truck. Less than this is rounding.
_TRACE = 1e-9


def load_of(problem: Problem, truck: TruckState) -> tuple[Load, ...]:
    if not problem.products:
        return (Load(None, None, float(truck.load)),)
    divided = bool(problem.trucks[truck.index].compartments)
    return tuple(
        Load(number if divided else None, cargo.product, float(cargo.quantity))
        for number, cargo in enumerate(truck.cargo)
        if cargo.quantity > 0
    )


def cargo_of(problem: Problem, truck: int, load: Iterable[Load]) -> tuple[Cargo, ...]:
    """Lines that do not suit the truck, which may have been changed since, are left out."""
    vehicle, sizes = problem.trucks[truck], problem.trucks[truck].compartments
    lines = [line for line in load if line.product in problem.products and carries(vehicle, line.product)]
    if not (sizes and problem.products):
        return tuple(Cargo(line.product, line.quantity) for line in lines if line.compartment is None)
    held = {line.compartment: line for line in lines}
    return tuple(
        Cargo(held[c].product, min(held[c].quantity, size)) if c in held else Cargo(None, 0.0)
        for c, size in enumerate(sizes)
    )


def loaded_truck(problem: Problem, truck: int, load: Iterable[Load]) -> TruckState:
    """At its garage."""
    lines = list(load)
    cargo = cargo_of(problem, truck, lines)
    total = sum(line.quantity for line in (cargo if problem.products else lines))
    return TruckState(
        truck, min(total, problem.trucks[truck].capacity), problem.garage_of(truck), cargo=cargo
    )


class LoadTally:
    """Follows one truck's load through its events."""

    def __init__(self, problem: Problem, truck: TruckState) -> None:
        self._by_product = bool(problem.products)
        self.least = _TRACE * problem.trucks[truck.index].capacity
        self._held = {(line.compartment, line.product): line.quantity for line in load_of(problem, truck)}

    @property
    def lines(self) -> tuple[Load, ...]:
        lines = [Load(*key, quantity) for key, quantity in self._held.items()]
        lines = [line for line in lines if line.quantity > self.least or not self._by_product]
        return tuple(sorted(lines, key=lambda line: line.compartment or 0))

    def record(self, event: Event) -> list[Load]:
        """Returns what a deliver, return or refill has moved."""
        quantity = float(event.quantity or 0.0)
        if not self._by_product:
            self._held[None, None] = float(event.load or 0.0)
            moved = [Load(None, None, quantity)]
        elif event.kind == "deliver":
            moved = self._draw(event.product, quantity)
        else:
            key = event.compartment, event.product
            self._held[key] = self._held.get(key, 0.0) + (quantity if event.kind == "refill" else -quantity)
            moved = [Load(*key, quantity)]
        return [line for line in moved if line.quantity > self.least]

    def _draw(self, product: str | None, quantity: float) -> list[Load]:
        lines, drawn = self.lines, []
        cargo = [Cargo(line.product, line.quantity) for line in lines]
        for line, taken in zip(lines, draws(cargo, product, quantity), strict=True):
            self._held[line.compartment, line.product] -= taken
            drawn.append(Load(line.compartment, line.product, taken))
        return drawn
