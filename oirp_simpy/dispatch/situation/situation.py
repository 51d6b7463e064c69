"""How things stand at hour 0, as the journal's facts show it: the stock, the trucks and the orders."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from oirp_simpy.dispatch.clock import hour_text
from oirp_simpy.dispatch.journal.entries import tank_keys
from oirp_simpy.dispatch.journal.recall import RECENT, Facts, OrderFact
from oirp_simpy.dispatch.request import Request
from oirp_simpy.dispatch.sheets.basis import Drop, Record, StockEstimate
from oirp_simpy.dispatch.sheets.result import Doubt, OrderStatus
from oirp_simpy.dispatch.sheets.shifts import DriverShift
from oirp_simpy.dispatch.situation.doubts import doubts_of
from oirp_simpy.dispatch.situation.orders import open_orders
from oirp_simpy.dispatch.situation.progress import ShiftProgress
from oirp_simpy.dispatch.situation.stops import Stops, Tracked, with_stops
from oirp_simpy.dispatch.situation.tanks import Tank, follow_gauges, planning_figures, with_beliefs
from oirp_simpy.dispatch.situation.trucks import TruckNow, truck_now
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.model.hours import Window
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.model.outages import spell_of
from oirp_simpy.model.problem import Problem, Scenario, has_rules
from oirp_simpy.rules.timetable import TOLERANCE

_MINUTE = 1 / 60
# A locked sheet may have been moved by so many hours since, by its truck running early or late.
_MOVED = 6.0


@dataclass(frozen=True)
class Situation:
    """Attributes:
    scenario: With the journal's outages and the rates that were learnt. A tank whose gauge is in doubt has
        the lower `stock`, and a capacity that leaves it the room of the higher.
    absent: The trucks and drivers that the plan does without.
    stops: The deliveries that were handed out or reported.
    record: How the earlier ones have gone.
    pending: Those that trips which stand have yet to make.
    orders: Each with what has been delivered of it. Those that are `overdue` are still owed.
    previous_plan: The hour of the last plan before this moment.
    shifts: How far each of the last plan's has got.
    as_planned: Whether every shift has gone as the last plan expected, and can go on so.
    """

    scenario: Scenario
    facts: Facts
    stock: Sequence[StockEstimate]
    trucks: Sequence[TruckNow]
    absent: Sequence[str]
    stops: Sequence[Tracked]
    record: Record
    pending: Sequence[Drop]
    orders: Sequence[OrderFact]
    overdue: Sequence[OrderStatus]
    doubts: tuple[Doubt, ...]
    previous_plan: float
    shifts: Sequence[ShiftProgress]
    as_planned: bool

    @property
    def standing(self) -> list[DriverShift]:
        return [shift for truck in self.trucks for shift in truck.standing]

    @property
    def rests(self) -> dict[str, float]:
        """By driver, for those who may not begin a shift yet."""
        rests = [(rest.name, rest.until) for rest in self.facts.last.basis.rests] if self.facts.last else []
        rests = [*rests, *(each for truck in self.trucks for each in truck.rests.items())]
        return {name: until for name, until in sorted(rests, key=lambda rest: rest[1]) if until > 0}


def assess(request: Request, facts: Facts) -> Situation:
    problem, last = request.scenario.problem, facts.last
    if facts.outages:
        problem = replace(problem, outages=(*problem.outages, *facts.outages))
    absent = list(dict.fromkeys([*request.without, *facts.absent]))
    previous = 0.0 if last is None else last.made if last.made < 0 else min(last.basis.previous_plan, 0.0)
    stops = Stops(problem, facts)
    out = _spells_out(problem, absent, facts)
    in_order = sorted(last.shifts if last else (), key=lambda shift: shift.start)
    shifts = [ShiftProgress(problem, s, stops, out, facts.news_of(problem, s.truck_name)) for s in in_order]
    ordered = {
        o.order.name: o.given for o in sorted(facts.orders, key=lambda o: -o.given) if o.order.by > RECENT
    }
    tanks = follow_gauges(problem, facts, stops, {reading.name for reading in request.readings}, ordered)
    for shift in shifts:
        shift.catch_up()
    as_planned = not any(shift.has_void_stops() for shift in shifts) and _handed_out_in_time(problem, facts)
    _let_stand(shifts, facts)
    beliefs = [tank.estimator.at(0.0) for tank in tanks]
    figures = [
        planning_figures(site, belief) for site, belief in zip(problem.retailers, beliefs, strict=True)
    ]
    believed = with_beliefs(problem, beliefs, [capacity for _, capacity in figures])
    levels = [stock for stock, _ in figures]
    _refit(believed, shifts, stops, levels)
    trucks = [
        _filled(
            request, truck_now(problem, k, facts, [s for s in shifts if s.shift.truck_name == truck.name])
        )
        for k, truck in enumerate(problem.trucks)
    ]
    tracked, names = stops.all(), [site.name for site in problem.retailers]
    made = [Drop(names[t.tank], min(t.due.hour, -TOLERANCE), t.made, t.truck) for t in tracked if t.made]
    orders, overdue = open_orders(request, facts.orders, made, previous)
    return Situation(
        scenario=replace(request.scenario, problem=believed),
        facts=facts,
        stock=_estimates(request.scenario, tanks, levels, [belief.variance for belief in beliefs]),
        trucks=trucks,
        absent=absent,
        stops=tracked,
        record=with_stops(last.basis.record, (), max(-last.made, 0.0)) if last else Record(),
        pending=[Drop(names[t.tank], t.due.hour, t.to_come, t.truck) for t in tracked if t.to_come],
        orders=orders,
        overdue=overdue,
        doubts=doubts_of(problem, tanks, stops, previous),
        previous_plan=previous,
        shifts=shifts,
        as_planned=as_planned and not any(shift.changed for shift in shifts),
    )


def _spells_out(problem: Problem, absent: Sequence[str], facts: Facts) -> Mapping[str, Sequence[Window]]:
    """By name."""
    out = {name: [(facts.absent.get(name, 0.0), math.inf)] for name in absent}
    for outage in problem.outages:
        assert problem.calendar
        out.setdefault(outage.name, []).append(spell_of(outage, problem.calendar))
    return out


def _handed_out_in_time(problem: Problem, facts: Facts) -> bool:
    """Only shifts that the last plan showed count as driven."""
    if (last := facts.last) is None:
        return True
    if missed := [shift for shift in last.later if shift.start < 0]:
        warn(
            f"the last plan was handed out only until {hour_text(problem, last.until)}; nothing is taken to "
            f"have been delivered from {hour_text(problem, missed[0].start)} on"
        )
    visited = {stop.name for shift in last.shifts + last.later for stop in shift.stops if stop.arrive >= 0}
    if gone := sorted(visited - {site.name for site in problem.retailers}):
        warn(f"the last plan delivers to {listed([quoted(name) for name in gone])}, which the scenario lacks")
    return not missed


def _let_stand(shifts: Sequence[ShiftProgress], facts: Facts) -> None:
    """A locked sheet counts on the load that its truck's earlier ones leave, so those stand with it."""
    held = set[str]()
    for progress in reversed(shifts):
        shift = progress.shift
        near = _MOVED if shift.locked else _MINUTE
        name = shift.driver or shift.truck_name
        start = progress.as_issued.start
        own = (lock for lock in facts.locks if lock.entry.subject == name)
        progress.lock = next((lock.entry for lock in own if abs(lock.hour - start) < near), None)
        locked = progress.lock is not None
        progress.shift = replace(shift, locked=locked)
        progress.stand(whole=locked or shift.truck_name in held)
        held |= {shift.truck_name} if locked and progress.trips else set()


def _refit(problem: Problem, shifts: Sequence[ShiftProgress], stops: Stops, levels: Sequence[float]) -> None:
    """Hold the stops that are still to come against the stock that is now expected."""
    sales = ExpectedSales(problem, 0.0, max([0.0, *(t.due.hour for t in stops.all() if t.to_come)]))

    def stock_at(stop: Tracked) -> float:
        earlier = sorted(
            (t.due.hour, t.to_come) for t in stops.of_tank[stop.tank] if t.to_come and t is not stop
        )
        return sales.run_forward(stop.tank, levels[stop.tank], 0.0, stop.due.hour, earlier)

    if overfull := [name for shift in shifts for name in shift.refit(problem, stock_at)]:
        warn(f"a truck that has left brings more than there is now room for at {listed(overfull)}")


def _filled(request: Request, truck: TruckNow) -> TruckNow:
    """Without rules, a truck at the depot is filled before it leaves."""
    problem, state = request.scenario.problem, truck.state
    if request.days_ahead or has_rules(problem) or not state.at_depot:
        return truck
    return replace(truck, state=replace(state, load=problem.fleet.capacity))


def _estimates(
    scenario: Scenario, tanks: Sequence[Tank], levels: Sequence[float], variances: Sequence[float]
) -> list[StockEstimate]:
    rows = zip(scenario.problem.retailers, tank_keys(scenario), tanks, levels, variances, strict=True)
    return [
        StockEstimate(site.name, level, variance, last.reading, last.read, key, tank.opening)
        for site, key, tank, level, variance in rows
        for last in [tank.estimator.belief]
    ]
