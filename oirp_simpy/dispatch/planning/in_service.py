"""The problem without the trucks and drivers that are out of service, which any policy can plan."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from oirp_simpy.dispatch.planning.dry_run import Schedule
from oirp_simpy.dispatch.planning.reach import DeliveryChances
from oirp_simpy.dispatch.sheets.shifts import DriverShift
from oirp_simpy.dispatch.situation.situation import Situation
from oirp_simpy.model.fleet import HANDLING_KEYS, Fleet, carries, trucks_driven
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.model.outages import subjects_by_name
from oirp_simpy.model.problem import Problem, Scenario, has_rules
from oirp_simpy.model.retailer import Retailer, least_delivery
from oirp_simpy.model.state import TruckState
from oirp_simpy.model.work_rules import TERMS

_OF_THE_FLEET = (*HANDLING_KEYS, *TERMS)


@dataclass(frozen=True)
class InService:
    """The `scenario` has only the `trucks` that can be driven, if any can, and `free_from` is by its drivers.

    `numbers` are those trucks' places in the whole fleet.
    """

    scenario: Scenario
    numbers: Sequence[int]
    trucks: Sequence[TruckState]
    free_from: tuple[float, ...]
    reach: DeliveryChances


def in_service(now: Situation, named: bool) -> InService:
    """Unless they are to stay `named`, like trucks without rules are only counted, which adds no rule."""
    problem, absent = now.scenario.problem, set(now.absent)
    numbers = [
        k
        for k, truck in enumerate(problem.trucks)
        if truck.name not in absent
        and any(problem.drivers[d].name not in absent for d in problem.drivers_of(k))
    ]
    fewer = _with_only(problem, numbers, absent, named) if numbers and absent else problem
    drivers = {driver.name: d for d, driver in enumerate(fewer.drivers)}
    trucks = [
        replace(
            state,
            index=index,
            driver=None if (d := state.driver) is None else drivers.get(problem.drivers[d].name),
        )
        for index, state in enumerate(now.trucks[k].state for k in numbers)
    ]
    rests = now.rests
    free_from = tuple(rests.get(driver.name, 0.0) for driver in fewer.drivers)
    reach = DeliveryChances(fewer, trucks, free_from)
    _warn_of(problem, numbers, now.absent, reach)
    return InService(replace(now.scenario, problem=fewer), numbers, trucks, free_from, reach)


def _warn_of(problem: Problem, numbers: Sequence[int], absent: Sequence[str], reach: DeliveryChances) -> None:
    if not numbers:
        warn("every truck is out of service, so nothing can be delivered")
        return
    if absent:
        idle = [
            quoted(t.name) for k, t in enumerate(problem.trucks) if k not in numbers and t.name not in absent
        ]
        nobody = f"; nobody else drives {listed(idle)}" if idle else ""
        warn(f"planned without {listed([quoted(name) for name in absent])}, out of service{nobody}")
    if uncarried := [quoted(product) for product in reach.uncarried()]:
        warn(
            f"no truck in service can carry {listed(uncarried)}, so none is delivered; check their `products`"
        )


def _with_only(problem: Problem, trucks: Sequence[int], absent: Collection[str], named: bool) -> Problem:
    fleet = problem.fleet
    if not (named or has_rules(problem)):
        return replace(problem, fleet=replace(fleet, trucks=len(trucks)))
    names, drivers, sites = [problem.trucks[k].name for k in trucks], [], []
    for driver in fleet.drivers:
        if driver.name not in absent and (own := tuple(n for n in trucks_driven(driver) if n in names)):
            drivers.append(replace(driver, truck=own[0], trucks=own))
    for site in problem.retailers:
        allowed = site.allowed_trucks and tuple(name for name in site.allowed_trucks if name in names)
        sites.append(replace(site, allowed_trucks=allowed))
    others = {key: getattr(fleet, key) for key in _OF_THE_FLEET}
    fleet = Fleet.of([problem.trucks[k] for k in trucks], drivers=drivers, **others)
    fewer = replace(
        problem, retailers=tuple(_servable(site, fleet) for site in sites), fleet=fleet, outages=()
    )
    known = subjects_by_name(fewer)
    return replace(fewer, outages=tuple(outage for outage in problem.outages if outage.name in known))


def _servable(site: Retailer, fleet: Fleet) -> Retailer:
    """One whose least delivery is now beyond the trucks is closed to them."""
    fitting = [truck for truck in fleet.listed if truck.capacity >= least_delivery(site) * (1 - 1e-9)]
    allowed = site.allowed_trucks
    served = any(carries(t, site.product) and (allowed is None or t.name in allowed) for t in fitting)
    return site if served or not least_delivery(site) else replace(site, allowed_trucks=())


def in_whole_fleet(schedule: Schedule, fleet: InService, problem: Problem) -> Schedule:
    """With each truck's number and name as in the whole `problem`."""
    numbers = dict(zip((truck.name for truck in fleet.scenario.problem.trucks), fleet.numbers, strict=True))
    numbers = {truck.name: k for k, truck in enumerate(problem.trucks)} | numbers

    def renumbered(shift: DriverShift) -> DriverShift:
        name = problem.trucks[numbers[shift.truck_name]].name
        driver = name if shift.driver == shift.truck_name else shift.driver
        return replace(shift, truck=numbers[shift.truck_name], truck_name=name, driver=driver)

    shown, later = (tuple(map(renumbered, shifts)) for shifts in (schedule.shown, schedule.later))
    return replace(schedule, shown=shown, later=later)
