"""Where a truck is when it is next free, what it then holds, and how much of its driver's shift is spent."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from oirp_simpy.dispatch.clock import hour_text, time_at
from oirp_simpy.dispatch.journal.recall import Facts, TruckFact
from oirp_simpy.dispatch.sheets.loads import LoadTally, load_before, load_of, loaded_truck
from oirp_simpy.dispatch.sheets.places import base_named
from oirp_simpy.dispatch.sheets.shifts import DeliveryTrip, DriverShift, Load
from oirp_simpy.dispatch.sheets.working_days import clock_after, driver_number, window_of
from oirp_simpy.dispatch.situation.progress import ShiftProgress
from oirp_simpy.model.messages import figure, quoted, warn
from oirp_simpy.model.problem import Problem, initial_load
from oirp_simpy.model.state import TruckState
from oirp_simpy.rules.breaks import waited, within_limits
from oirp_simpy.rules.timetable import TOLERANCE

_MINUTE = 1 / 60
# A truck that was placed before this hour, and has had no work since, has gone home.
_FRESH = -2.0


@dataclass(frozen=True)
class TruckNow:
    """Attributes:
    state: As it is once the trips that stand are over.
    standing: Its shifts that have such trips and are not over yet, with only those.
    unfinished: The same shifts whole, and the others that the last plan has for it.
    opening: Its load before what was said of it at hour 0, which may yet be retracted.
    rests: By driver, the hour from which another shift may begin.
    """

    state: TruckState
    standing: Sequence[DriverShift]
    unfinished: Sequence[DriverShift]
    opening: tuple[Load, ...]
    rests: Mapping[str, float]


def truck_now(problem: Problem, k: int, facts: Facts, shifts: Sequence[ShiftProgress]) -> TruckNow:
    """`shifts` are this truck's in the last plan, the earliest first."""
    begun = [trip for shift in shifts for trip in shift.trips]
    since = min([facts.last.made if facts.last else -math.inf, 0.0, *(trip.begins for trip in begun)])
    said = [fact for fact in facts.trucks[k] if fact.hour >= since - TOLERANCE]
    tally, unheard = LoadTally(problem, _at_first(problem, k, facts, begun)), list(said)

    def hear_until(hour: float) -> None:
        while unheard and unheard[0].hour <= hour:
            if (load := unheard.pop(0).load) is not None:
                tally.hold(load)

    standing, unfinished, rests, state = [], [], {}, loaded_truck(problem, k, ())
    for progress in shifts:
        trips = []
        for trip in progress.trips:
            hear_until(trip.begins + TOLERANCE)
            trips.append(tally.follow(trip))
        whole = replace(progress.shift, trips=(*trips, *progress.rest))
        if not trips:
            unfinished += [whole] * (whole.end > 0)
            continue
        shift = _as_far_as(problem, replace(progress.shift, trips=tuple(trips)))
        if progress.changed and shift.end > 0:
            _warn_of_overtime(problem, shift)
        state, free_from = _after(problem, k, shift, progress)
        rests[shift.driver or shift.truck_name] = free_from
        if shift.end > 0 or state.driver is not None or (progress.rest and progress.shift.end > 0):
            standing.append(shift)
            unfinished.append(whole)
    hear_until(-TOLERANCE)
    opening = tally.lines
    if not said and _load_is_in_doubt(problem.trucks[k].name, facts, shifts):
        name, total = quoted(problem.trucks[k].name), figure(sum(line.quantity for line in opening))
        warn(
            f"{name} is taken to be at its garage with {total} on board; "
            "if it is not, say so in a table of trucks (--fleet)"
        )
    hear_until(math.inf)
    loaded = loaded_truck(problem, k, tally.lines)
    state = _as_said(problem, replace(state, load=loaded.load, cargo=loaded.cargo), said, begun)
    later = (shift for shift in (facts.last.later if facts.last else ()) if shift.start >= 0)
    unfinished += [shift for shift in later if shift.truck_name == problem.trucks[k].name]
    return TruckNow(state, standing, unfinished, opening, rests)


def _at_first(problem: Problem, k: int, facts: Facts, begun: Sequence[DeliveryTrip]) -> TruckState:
    """Loaded as before these trips; or as the last plan found it; or as a run starts."""
    loads = {truck.name: truck.load for truck in facts.last.basis.trucks} if facts.last else {}
    usual = load_of(problem, TruckState(k, initial_load(problem, k)))
    return loaded_truck(
        problem, k, load_before(problem, begun[0]) if begun else loads.get(problem.trucks[k].name, usual)
    )


def _load_is_in_doubt(truck: str, facts: Facts, shifts: Sequence[ShiftProgress]) -> bool:
    """Whether it has just been stopped on a trip, or was left out of an older plan, which lost its load."""
    if facts.last and facts.last.basis.entries is None and truck in facts.last.without:
        return True
    return any(shift.called_off and shift.trips and shift.trips[-1].broken_off for shift in shifts)


def _as_far_as(problem: Problem, shift: DriverShift) -> DriverShift:
    """Ending with its last trip, and any loading after that."""
    last, depots = shift.trips[-1], problem.depot_at
    loaded = [c.arrive + (depots[base_named(problem, c.depot)].reload_hours or 0.0) for c in last.loadings]
    end = last.back if last.broken_off else max([last.back, *loaded])
    return replace(shift, end=end, end_at=time_at(problem, end))


def _warn_of_overtime(problem: Problem, shift: DriverShift) -> None:
    """A trip that stands is not planned again, so its running late may take it past the driver's limits."""
    if (driver := driver_number(problem, shift)) is None:
        return
    rules, window, who = problem.work_rules[driver], window_of(problem, shift), quoted(shift.driver)
    pauses = [pause for trip in shift.trips for pause in trip.pauses]
    rested = [shift.start, *(pause.start + pause.hours for pause in pauses)]
    for since, until in zip(rested, [*(pause.start for pause in pauses), shift.end], strict=True):
        if until > max(due := since + rules.break_after_working, 0.0) + _MINUTE:
            warn(
                f"{who} runs late, and is due a break by {hour_text(problem, due)}, before the sheet has one"
            )
    latest = min(clock_after(shift).began + rules.max_shift_hours, window[1] if window else math.inf)
    if shift.end > latest + _MINUTE:
        warn(
            f"{who} runs late, and would work beyond {hour_text(problem, latest)}; "
            "to take a stop off the sheet, give its site an outage"
        )


def _after(problem: Problem, k: int, shift: DriverShift, progress: ShiftProgress) -> tuple[TruckState, float]:
    """The truck, and the hour from which the driver is free. It keeps its driver if the shift can go on."""
    last, driver, window = shift.trips[-1], driver_number(problem, shift), window_of(problem, shift)
    state = replace(loaded_truck(problem, k, ()), ready=max(shift.end, 0.0))
    if driver is None:
        return state, shift.end
    closes, rules = window[1] if window else -math.inf, problem.work_rules[driver]
    free_from = max(shift.end + problem.drivers[driver].rest_hours, closes)
    if progress.called_off or shift.locked:
        return state, free_from
    # Standing at the garage may have made a break.
    clock = clock_after(shift)
    clock = waited(rules, clock, state.ready) if state.ready > shift.end else clock
    away = last.back_to != shift.garage and shift.end > -TOLERANCE
    still_out = progress.ends > _FRESH if last.broken_off else away
    may_go_on = (bool(progress.rest) or closes > state.ready + TOLERANCE) and within_limits(rules, clock)
    if not (still_out or may_go_on):
        return state, free_from
    place = state.place if last.broken_off else base_named(problem, last.back_to)
    state = replace(state, place=place, driver=driver, driven=clock.driven)
    if rules.timed:
        laid_over = any(pause.kind == "layover" for trip in shift.trips for pause in trip.pauses)
        state = replace(
            state,
            began=clock.began,
            break_ended=clock.break_ended,
            driven_since_break=clock.driven_since_break,
            laid_over=laid_over,
        )
    return state, free_from


def _as_said(
    problem: Problem, state: TruckState, said: Sequence[TruckFact], begun: Sequence[DeliveryTrip]
) -> TruckState:
    """With the place that it was given since its last trip began, and the last word on when it is free."""
    drivers = {problem.drivers[d].name: d for d in problem.drivers_of(state.index)}
    for fact in (fact for fact in said if not begun or fact.hour > begun[-1].begins + TOLERANCE):
        details = fact.entry.details
        if fact.place is not None and (fact.hour > _FRESH or (said[-1].free_at or 0.0) > 0):
            state = replace(state, place=fact.place, delivering=bool(details.get("delivering")))
        if state.driver is None and details.get("driver") in drivers and fact.hour > _FRESH:
            state = replace(state, driver=drivers[details["driver"]], driven=details.get("driven", 0.0))
    free_at = next((fact.free_at for fact in reversed(said) if fact.free_at is not None), 0.0)
    return replace(state, ready=max(state.ready, free_at))
