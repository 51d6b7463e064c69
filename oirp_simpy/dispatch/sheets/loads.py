"""What is on a truck, as a loading list."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import takewhile

from oirp_simpy.dispatch.sheets.shifts import Delivery, DriverShift, Load, Loading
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
    """Follows one truck's load through its events, or through the calls on its sheets."""

    def __init__(self, problem: Problem, truck: TruckState) -> None:
        self._by_product = bool(problem.products)
        self._capacity = problem.trucks[truck.index].capacity
        self.least = _TRACE * self._capacity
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
            moved = self.draw(event.product, quantity)
        else:
            key = event.compartment, event.product
            self._held[key] = self._held.get(key, 0.0) + (quantity if event.kind == "refill" else -quantity)
            moved = [Load(*key, quantity)]
        return [line for line in moved if line.quantity > self.least]

    def load(self, added: Iterable[Load]) -> None:
        """With products, what is left is given back first."""
        if self._by_product:
            self._held = {(line.compartment, line.product): line.quantity for line in added}
        else:
            total = self._held[None, None] + sum(line.quantity for line in added)
            self._held[None, None] = min(total, self._capacity)

    def draw(self, product: str | None, quantity: float) -> list[Load]:
        lines, drawn = self.lines, []
        for line, taken in zip(lines, _draws(lines, product, quantity), strict=True):
            self._held[line.compartment, line.product] -= taken
            drawn += [replace(line, quantity=taken)] * (taken > self.least)
        return drawn


def _draws(lines: Iterable[Load], product: str | None, quantity: float) -> list[float]:
    return draws([Cargo(line.product, line.quantity) for line in lines], product, quantity)


def taken_from(lines: Sequence[Load], wanted: Iterable[tuple[str | None, float]]) -> tuple[Load, ...]:
    """The part of these lines that deliveries of these products and amounts would draw."""
    amounts: dict[str | None, float] = {}
    for product, amount in wanted:
        amounts[product] = amounts.get(product, 0.0) + amount
    parts = zip(lines, *(_draws(lines, *each) for each in amounts.items()), strict=True)
    return tuple(replace(line, quantity=sum(own)) for line, *own in parts if sum(own) > _TRACE * line.quantity)


def loaded_to_measure(problem: Problem, truck: TruckState, shifts: Sequence[DriverShift]) -> list[DriverShift]:
    """One truck's shifts in order, with each loading cut down to what the stops before the next one take.

    In a run a truck takes more, for what chance sells meanwhile, but a sheet's quantities are fixed.
    """
    calls = [call for shift in shifts for trip in shift.trips for call in trip.calls]
    tally, done, measured = LoadTally(problem, truck), 0, []
    for shift in shifts:
        trips = []
        for trip in shift.trips:
            loadings, load = [], None
            for call in trip.calls:
                done += 1
                if isinstance(call, Delivery):
                    load = load or tally.lines
                    tally.draw(call.product, call.quantity)
                    continue
                served = takewhile(lambda later: not isinstance(later, Loading), calls[done:])
                wanted = [(stop.product, stop.quantity) for stop in served if isinstance(stop, Delivery)]
                # A last loading is for stops that are not planned yet.
                added = taken_from(call.added, wanted) if done < len(calls) else call.added
                total = float(sum(line.quantity for line in added))
                if added or tally.lines:
                    loadings.append(replace(call, quantity=total, added=added, returned=tally.lines))
                tally.load(added)
            load = load or tally.lines
            trips.append(replace(trip, load=load, loadings=tuple(loadings), left_on_board=tally.lines))
        measured.append(replace(shift, trips=tuple(trips)))
    return measured
