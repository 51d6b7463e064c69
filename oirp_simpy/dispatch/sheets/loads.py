"""What is on a truck, as a loading list."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import combinations, takewhile

from oirp_simpy.dispatch.sheets.shifts import DeliveryTrip, DriverShift, Load, Loading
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
        self.hold(load_of(problem, truck))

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

    def hold(self, load: Iterable[Load]) -> None:
        """It is found to have this on board."""
        self._held = {(line.compartment, line.product): line.quantity for line in load}

    def draw(self, product: str | None, quantity: float) -> list[Load]:
        lines, drawn = self.lines, []
        for line, taken in zip(lines, _draws(lines, product, quantity), strict=True):
            self._held[line.compartment, line.product] -= taken
            drawn += [replace(line, quantity=taken)] * (taken > self.least)
        return drawn

    def follow(
        self, trip: DeliveryTrip, measure: Callable[[Loading], Sequence[Load]] | None = None
    ) -> DeliveryTrip:
        """The trip with the loads that it then has. `measure` gives what to add, if not what is printed."""
        loadings, stops, load = [], [], None
        for call in trip.calls:
            if isinstance(call, Loading):
                loading = self._load(call, measure(call) if measure else call.added)
                loadings += [loading] * bool(loading.added or loading.returned)
                continue
            load = self.lines if load is None else load
            drawn = self.draw(call.product, call.quantity if call.delivered is None else call.delivered)
            lines = tuple(line for line in drawn if line.compartment is not None)
            stops.append(replace(call, drawn=lines) if call.delivered is None else call)
        load = self.lines if load is None else load
        return replace(
            trip, load=load, loadings=tuple(loadings), stops=tuple(stops), left_on_board=self.lines
        )

    def _load(self, call: Loading, added: Sequence[Load]) -> Loading:
        """With products, what is left is given back first. Without, it is topped up."""
        returned = self.lines if self._by_product else ()
        if self._by_product:
            self.hold(added)
        else:
            before = sum(self._held.values())
            amount = min(sum(line.quantity for line in added), self._capacity - before)
            added = [Load(None, None, amount)] * (amount > self.least)
            self.hold([Load(None, None, before + amount)])
        total = float(sum(line.quantity for line in added))
        return replace(call, quantity=total, added=tuple(added), returned=returned)


def load_before(problem: Problem, trip: DeliveryTrip) -> tuple[Load, ...]:
    """What was on board when it began, by its sheet."""
    calls = list(takewhile(lambda call: isinstance(call, Loading), trip.calls))
    if calls and problem.products:
        return trip.loadings[0].returned
    if problem.products or not calls:
        return trip.load
    return (Load(None, None, max(sum(x.quantity for x in trip.load) - sum(x.quantity for x in calls), 0.0)),)


def _draws(lines: Iterable[Load], product: str | None, quantity: float) -> list[float]:
    return draws([Cargo(line.product, line.quantity) for line in lines], product, quantity)


def loaded_to_measure(
    problem: Problem, truck: TruckState, shifts: Sequence[DriverShift]
) -> list[DriverShift]:
    """One truck's shifts in order, with each loading cut down to what the stops before the next one take.

    In a run a truck takes more, for what chance sells meanwhile, but a sheet's quantities are fixed. Only a
    plain tanker of one product is still filled: it gives nothing back, so what is left serves its next trip.
    """
    if not (problem.products or problem.trucks[truck.index].compartments):
        return list(shifts)
    calls = [call for shift in shifts for trip in shift.trips for call in trip.calls]
    tally, places = LoadTally(problem, truck), {id(call): n for n, call in enumerate(calls)}

    def measure(loading: Loading) -> Sequence[Load]:
        if not (later := calls[places[id(loading)] + 1 :]):
            # It is for stops that are not planned yet.
            return loading.added
        wanted = defaultdict[str | None, float](float)
        wanted[None] = 0.0 if problem.products else -tally.lines[0].quantity
        for stop in takewhile(lambda call: not isinstance(call, Loading), later):
            wanted[getattr(stop, "product", None)] += stop.quantity
        taken = (_draws(loading.added, product, max(amount, 0.0)) for product, amount in wanted.items())
        parts = zip(loading.added, *taken, strict=True)
        lines = [replace(line, quantity=sum(own)) for line, *own in parts if sum(own) > tally.least]
        return _repacked(lines, problem.trucks[truck.index].compartments)

    return [replace(shift, trips=tuple(tally.follow(t, measure) for t in shift.trips)) for shift in shifts]


def _repacked(lines: Sequence[Load], sizes: Sequence[float]) -> list[Load]:
    """A compartment is spared wherever two lines of one product fit into one that is free."""
    for first, second in combinations(sorted(lines, key=lambda line: line.quantity), 2) if sizes else ():
        others, total = [x for x in lines if x not in (first, second)], first.quantity + second.quantity
        free = [
            c for c, size in enumerate(sizes) if size >= total and all(x.compartment != c for x in others)
        ]
        if free and first.product == second.product and first.compartment is not None:
            return _repacked([*others, Load(min(free, key=sizes.__getitem__), first.product, total)], sizes)
    return sorted(lines, key=lambda line: line.compartment or 0)
