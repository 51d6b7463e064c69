"""How things stand at hour 0: the stock, the trucks and the orders, with whatever a kept plan has done."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from oirp_simpy.dispatch.sheets.basis import StockEstimate
from oirp_simpy.dispatch.estimates import estimate_stock
from oirp_simpy.dispatch.handover import Handover, hand_over, truck_after
from oirp_simpy.dispatch.planning.in_service import with_only
from oirp_simpy.dispatch.situation.orders import open_orders
from oirp_simpy.dispatch.sheets.loads import load_of, loaded_truck
from oirp_simpy.dispatch.situation.reach import DeliveryChances
from oirp_simpy.dispatch.request import Request
from oirp_simpy.dispatch.sheets.result import OrderStatus
from oirp_simpy.dispatch.sheets.shifts import Load
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.model.problem import Scenario, has_rules, initial_load
from oirp_simpy.model.state import TruckState
from oirp_simpy.storage.digest import digest


@dataclass(frozen=True)
class Situation:
    """The `scenario` has only the `trucks` in service, if any is, and `free_from` is by its drivers.

    `loads` are those of all trucks, by name. The `digests` are of the problem and of the trucks' places.
    """

    scenario: Scenario
    stock: Sequence[StockEstimate]
    trucks: Sequence[TruckState]
    free_from: tuple[float, ...]
    loads: Mapping[str, tuple[Load, ...]]
    orders: Sequence[OrderStatus]
    handover: Handover
    reach: DeliveryChances
    digests: tuple[str, str]


def assess(request: Request) -> Situation:
    problem, kept, numbers = request.scenario.problem, request.kept, request.in_service
    if not numbers:
        warn("every truck is out of service, so nothing can be delivered")
    elif out := [quoted(truck.name) for k, truck in enumerate(problem.trucks) if k not in numbers]:
        warn(f"planned without {listed(out)}, out of service")
    handover = hand_over(problem, [problem.trucks[k].name for k in numbers], kept) if kept else Handover()
    stock = estimate_stock(problem, request.readings, handover.drops, handover.stock)
    states = [_truck(request, handover, k) for k in range(len(problem.trucks))]
    fewer = with_only(problem, numbers, request.days_ahead) if numbers else problem
    drivers = {(driver.name, driver.truck): d for d, driver in enumerate(fewer.drivers)}
    renumbered = {d: drivers.get((driver.name, driver.truck)) for d, driver in enumerate(problem.drivers)}
    trucks = [
        replace(states[k], index=index, driver=None if (d := states[k].driver) is None else renumbered[d])
        for index, k in enumerate(numbers)
    ]
    free_from = tuple(max(handover.rests.get(driver.name, 0.0), 0.0) for driver in fewer.drivers)
    reach = DeliveryChances(fewer, trucks, free_from)
    if trucks and (uncarried := [quoted(product) for product in reach.uncarried()]):
        warn(
            f"no truck in service can carry {listed(uncarried)}, so none is delivered; check their `products`"
        )
    placed = [(k, state.load, state.place, state.cargo) for k, state in request.fleet.items()]
    return Situation(
        *(replace(request.scenario, problem=fewer), stock, trucks, free_from),
        {truck.name: load_of(problem, state) for truck, state in zip(problem.trucks, states, strict=True)},
        open_orders(problem, request.orders, kept, handover.drops),
        *(handover, reach),
        (digest(request.original.problem)[:16], digest(placed)[:16]),
    )


def _truck(request: Request, handover: Handover, k: int) -> TruckState:
    """As placed, unless it is on a trip that stands; or as the kept plan leaves it; or as a run starts."""
    problem, placed = request.scenario.problem, request.fleet.get(k)
    after = truck_after(problem, k, handover)
    if after and (placed is None or after.ready > 0):
        return after
    if placed is None:
        return replace(loaded_truck(problem, k, ()), load=initial_load(problem, k))
    if placed.at_depot and not (has_rules(problem) or request.days_ahead):
        # Without rules, a truck at the depot is filled before it leaves.
        return replace(placed, load=problem.fleet.capacity)
    placed = replace(placed, cargo=placed.cargo or loaded_truck(problem, k, ()).cargo)
    return replace(placed, driver=after.driver, driven=after.driven) if after else placed
