"""The problem without the trucks that are out of service, which any policy can plan."""

from collections.abc import Sequence
from dataclasses import replace

from oirp_simpy.dispatch.planning.dry_run import Schedule
from oirp_simpy.dispatch.sheets.shifts import DriverShift
from oirp_simpy.model.fleet import Fleet
from oirp_simpy.model.problem import Problem, has_rules


def with_only(problem: Problem, trucks: Sequence[int], named: bool) -> Problem:
    """Unless they are to stay `named`, like trucks without rules are only counted, which adds no rule."""
    fleet = problem.fleet
    if len(trucks) == fleet.trucks:
        return problem
    if not (named or has_rules(problem)):
        return replace(problem, fleet=replace(fleet, trucks=len(trucks)))
    names = [problem.trucks[k].name for k in trucks]
    sites = [
        site
        if site.allowed_trucks is None
        else replace(site, allowed_trucks=tuple(name for name in site.allowed_trucks if name in names))
        for site in problem.retailers
    ]
    fewer = Fleet.of(
        [problem.trucks[k] for k in trucks],
        drivers=[driver for driver in fleet.drivers if driver.truck in names],
        **{key: getattr(fleet, key) for key in ("unload_hours", "reload_hours", "travel_cv")},
    )
    return replace(problem, retailers=tuple(sites), fleet=fewer)


def in_whole_fleet(schedule: Schedule, fewer: Problem, problem: Problem, trucks: Sequence[int]) -> Schedule:
    """With each truck's number and name as in the whole `problem`."""
    numbers = dict(zip((truck.name for truck in fewer.trucks), trucks, strict=True))

    def renumbered(shift: DriverShift) -> DriverShift:
        name = problem.trucks[numbers[shift.truck_name]].name
        driver = name if shift.driver == shift.truck_name else shift.driver
        return replace(shift, truck=numbers[shift.truck_name], truck_name=name, driver=driver)

    shown, later = (tuple(map(renumbered, shifts)) for shifts in (schedule.shown, schedule.later))
    return replace(schedule, shown=shown, later=later)
