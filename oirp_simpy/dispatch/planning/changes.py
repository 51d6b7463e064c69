"""What to tell each driver: how a new plan's sheets differ from those of the last."""

from collections.abc import Iterator, Sequence

from oirp_simpy.dispatch.clock import hour_text
from oirp_simpy.dispatch.journal.issued import IssuedPlan
from oirp_simpy.dispatch.planning.dry_run import Schedule
from oirp_simpy.dispatch.sheets.result import Change
from oirp_simpy.dispatch.sheets.shifts import DriverShift
from oirp_simpy.model.messages import counted, figure, listed
from oirp_simpy.model.problem import Problem

# Hours: a start has moved if by so many, and a driver's shift is the same one if it starts within so many.
_MOVED, _SAME = 5 / 60, 12.0
# A quantity has changed if by this share.
_CHANGED = 0.1


def changes_since(problem: Problem, last: IssuedPlan | None, schedule: Schedule) -> tuple[Change, ...]:
    """Of the shifts within the last plan's days that are not over. The earliest comes first."""
    if last is None:
        return ()
    before = [shift for shift in last.shifts if shift.end > 0 or _goes_on(shift, schedule.shown)]
    after = [*schedule.shown, *schedule.later]
    pairs = sorted(
        (abs(old.start - new.start), a, b)
        for a, old in enumerate(before)
        for b, new in enumerate(after)
        if _whose(old) == _whose(new)
    )
    partners: dict[int, int] = {}
    for apart, a, b in pairs:
        if apart <= _SAME and a not in partners and b not in partners.values():
            partners[a] = b
    found = []
    for a, old in enumerate(before):
        if a not in partners:
            found.append((old, "the shift is called off"))
        elif text := "; ".join(_differences(problem, old, after[partners[a]])):
            found.append((after[partners[a]], text))
    for b, new in enumerate(after):
        if b not in partners.values() and new.start < last.until and new.end > 0:
            stops = list(dict.fromkeys(stop.location for stop in new.stops))
            found.append(
                (new, f"a new shift, with {counted(len(stops), 'stop')}" + f": {listed(stops)}" * bool(stops))
            )
    found.sort(key=lambda each: each[0].start)
    return tuple(Change(_whose(s), s.truck_name, s.start, s.start_at, text) for s, text in found)


def _whose(shift: DriverShift) -> str:
    return shift.driver or shift.truck_name


def _goes_on(old: DriverShift, shifts: Sequence[DriverShift]) -> bool:
    return any(
        new.end > 0 and _whose(new) == _whose(old) and abs(new.start - old.start) < _MOVED for new in shifts
    )


def _differences(problem: Problem, old: DriverShift, new: DriverShift) -> Iterator[str]:
    if abs(new.start - old.start) >= _MOVED:
        yield f"was to start {hour_text(problem, old.start)}"
    if new.truck_name != old.truck_name:
        yield f"takes {new.truck_name}, not {old.truck_name}"
    was, now = _quantities(old), _quantities(new)
    if added := [name for name in now if name not in was]:
        yield f"adds {listed(added)}"
    if dropped := [name for name in was if name not in now]:
        yield f"drops {listed(dropped)}"
    if [name for name in now if name in was] != [name for name in was if name in now]:
        yield "has its stops in another order"
    differ = [name for name in now if name in was and abs(now[name] - was[name]) > _CHANGED * was[name]]
    if differ:
        yield f"brings {listed([f'{name} {figure(now[name])} (was {figure(was[name])})' for name in differ])}"
    depots = [{call.depot for trip in shift.trips for call in trip.loadings} for shift in (old, new)]
    if depots[0] and (others := sorted(depots[1] - depots[0])):
        yield f"loads at {listed(others)}"
    if new.start < 0 and abs(new.end - old.end) >= _MOVED:
        yield f"ends {hour_text(problem, new.end)}"


def _quantities(shift: DriverShift) -> dict[str, float]:
    totals: dict[str, float] = {}
    for stop in shift.stops:
        name = f"{stop.name} again" if stop.name in totals else stop.name
        totals[name] = totals.get(name, 0.0) + stop.quantity
    return totals
