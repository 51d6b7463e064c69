"""Checks a run against the rules of the calendar and of products, from the scenario and the events alone.

It shares no code with the simulator, and works out windows from dates for itself.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import pairwise

DEPOT = -1
SLACK = 1e-5


@dataclass
class Worked:
    """A shift, as the events show it. `end` is infinite if the run ended first."""

    truck: int
    driver: int
    start: float
    end: float = math.inf
    driven: float = 0.0


def broken_rules(scenario, events, *, overruns=0, second_stops=False):
    """A sentence for each breach. Shifts that are too long pass only if there are just so many `overruns`.

    A policy that changes a trip while the truck unloads may make `second_stops` at that location.
    """
    problem = scenario.problem
    by_truck, faults, shifts = defaultdict(list), [], []
    for event in events:
        if event.truck is not None:
            by_truck[event.truck].append(event)
    for truck, own in by_truck.items():
        faults += _check_truck(problem, truck, own, shifts, second_stops)
        faults += _check_cargo(problem, truck, own) if _has_products(problem) else []
    too_long = [fault for shift in shifts if (fault := _overrun(problem, shift))]
    if len(too_long) != overruns:
        faults += too_long or [f"{overruns} overruns were counted, and there is none"]
    return faults + _check_drivers(problem, shifts)


def unbalanced_products(result):
    """The products of which the tanks gained, by their own books, other than what the trucks gave up."""
    balance, loads = defaultdict(float), {}
    for tank in result.service:
        balance[tank.product] += tank.final_stock - tank.initial_stock + tank.demanded - tank.lost
    for event in (event for event in result.trace.events if event.truck is not None):
        if event.kind in ("deliver", "collect"):
            balance[event.product] -= loads[event.truck] - event.load
        loads[event.truck] = event.load
    return [product for product, gap in balance.items() if abs(gap) > SLACK]


def transport_cost(scenario, events, end):
    """Driving, distance and wages until the hour `end`. A leg's distance is paid on arrival."""
    problem, roads, cost = scenario.problem, scenario.problem.roads, 0.0
    for index, truck in enumerate(problem.trucks):
        place, driving, halted_until = _garage(problem, index), False, 0.0
        for event in (event for event in events if event.truck == index):
            driving = event.kind == "depart" or (driving and event.kind != "arrive")
            if event.kind == "halt":
                begins = max(event.hour, halted_until)
                halted_until = begins + event.quantity
                cost -= driving * truck.cost_per_hour * (min(halted_until, end) - min(begins, end))
            sign = {"depart": 1, "shift_start": 1, "arrive": -1, "shift_end": -1}.get(event.kind, 0)
            wage = event.kind.startswith("shift") and problem.drivers[event.driver].wage_per_hour
            cost += sign * (end - event.hour) * (truck.cost_per_hour if wage is False else wage)
            if event.kind == "arrive":
                if truck.cost_per_distance:
                    table = roads.hours * roads.speed if roads.distances is None else roads.distances
                    cost += truck.cost_per_distance * table[place, event.facility]
                place = event.facility
    return cost


def _garage(problem, truck):
    name = problem.trucks[truck].garage
    return DEPOT if name is None else -2 - problem.garages.names.index(name)


def _has_products(problem):
    return any(site.product is not None for site in problem.retailers)


def _one_location(problem, a, b):
    return min(a, b) >= 0 and problem.retailers[a].location == problem.retailers[b].location is not None


def _check_cargo(problem, index, events):
    """Deliveries do not say which compartment they drew on, so what is left is known by product."""
    truck, faults = problem.trucks[index], []
    on_board, filled, rounding = defaultdict(float), {}, 1e-8 * truck.capacity
    previous = None

    def require(holds, rule):
        if not holds:
            faults.append(f"{truck.name} at hour {event.hour:.3f} ({event.kind}): {rule}")

    for event in events:
        if event.kind in ("refill", "return"):
            places = range(len(truck.compartments)) or [None]
            require(event.compartment in places, "it has no such compartment")
            place = event.compartment if truck.compartments else event.product
        if event.kind == "return":
            product, amount = filled.pop(place, (None, 0.0))
            require(product == event.product and event.quantity <= amount + rounding, "that was not in there")
            on_board[event.product] -= event.quantity
        elif event.kind == "refill":
            if previous is None or (previous.kind, previous.hour) != ("refill", event.hour):
                require(sum(on_board.values()) <= rounding, "the load mixes with what was left")
                filled = {}
            require(place not in filled, "a compartment mixes two loads")
            require(truck.products is None or event.product in truck.products, "it does not carry that")
            if truck.compartments and place in places:
                require(event.quantity <= truck.compartments[place] + rounding, "a compartment overflows")
            filled[place] = (event.product, event.quantity)
            on_board[event.product] += event.quantity
        elif event.kind == "deliver":
            require(event.product == problem.retailers[event.facility].product, "a tank gets another product")
            on_board[event.product] -= event.quantity
        elif event.kind == "collect":
            on_board[event.product] += event.quantity
        require(on_board[event.product] >= -rounding, "more of a product leaves than was loaded")
        previous = event
    return faults


def _check_truck(problem, index, events, shifts, second_stops):
    truck, garage, faults = problem.trucks[index], _garage(problem, index), []
    load = truck.capacity if truck.initial_load is None else truck.initial_load
    load = 0.0 if _has_products(problem) else load
    place, leg, shift, busy_until = garage, None, None, 0.0
    previous, unloaded_here, halted_until, stood = None, False, 0.0, 0.0

    def require(holds, rule):
        if not holds:
            faults.append(f"{truck.name} at hour {event.hour:.3f} ({event.kind}): {rule}")

    for event in events:
        if event.kind in ("drop", "skip"):
            continue
        if event.kind == "halt":
            halted_until = max(halted_until, event.hour) + event.quantity
            busy_until += event.quantity if busy_until > event.hour else 0.0
            stood += event.quantity
            continue
        require(event.hour >= halted_until - SLACK, "it works while it is halted")
        together = previous is not None and _one_handling(problem, previous, event)
        require(together or event.hour >= busy_until - SLACK, "it has not finished handling goods")
        if previous and (previous.kind, event.kind) == ("deliver", "depart") and not second_stops:
            lingers = event.hour > busy_until + SLACK and _one_location(problem, place, place)
            require(not lingers, "it stays for more than one unloading time")
        previous = event
        require((leg is not None) == (event.kind == "arrive"), "it must be driving just when it arrives")
        if event.kind == "shift_start":
            require(shift is None, "two drivers overlap")
            require(problem.drivers[event.driver].truck == truck.name, "the driver belongs to another truck")
            shifts.append(shift := Worked(index, event.driver, event.hour))
        require(shift is not None and event.driver == shift.driver, "it works with no driver on shift")
        if event.kind in ("shift_start", "shift_end"):
            require(place == garage == event.facility, "a shift starts and ends at the garage")
        if event.kind == "shift_end" and shift:
            shift.end, shift = event.hour, None
        elif event.kind == "depart":
            leg, stood = event, 0.0
        elif event.kind == "arrive" and leg:
            hours, usual = event.hour - leg.hour - stood, problem.roads.hours[place, event.facility]
            require(event.facility == leg.facility, "it arrives where it did not head")
            require(problem.fleet.travel_cv or abs(hours - usual) < SLACK, "the drive takes the wrong time")
            unloaded_here &= _one_location(problem, place, event.facility)
            place, leg = event.facility, None
            if shift:
                shift.driven += hours
        elif event.kind in ("refill", "return"):
            change = event.quantity if event.kind == "refill" else -event.quantity
            load, busy_until = load + change, event.hour + problem.fleet.reload_hours
            require(place == DEPOT and event.quantity >= 0, "it loads only at the depot")
            require(_is_open(problem, problem.depot_open, event.hour, busy_until), "the depot is closed")
        elif event.kind in ("deliver", "collect"):
            site = problem.retailers[event.facility]
            takes = problem.fleet.unload_hours if site.unload_hours is None else site.unload_hours
            load += event.quantity if event.kind == "collect" else -event.quantity
            busy_until = event.hour + takes
            located = _one_location(problem, place, event.facility)
            require(
                (place == event.facility or located) and event.quantity >= 0, "it delivers where it is not"
            )
            require(together or second_stops or not (located and unloaded_here), "unloading is paid twice")
            unloaded_here = True
            require(site.allowed_trucks is None or truck.name in site.allowed_trucks, "it is barred there")
            require(_is_open(problem, site.open, event.hour, busy_until), "the site is closed")
            require(event.stock <= site.capacity * (1 + 1e-9), "the tank overflows")
        rounding = 1e-9 * truck.capacity
        require(-rounding <= load <= truck.capacity + rounding, "the load is beyond its capacity")
        require(abs(load - event.load) <= rounding, "the load does not add up")
    return faults


def _one_handling(problem, earlier, later):
    """Whether two events belong to one stop's deliveries, or to one loading of several products."""
    if earlier.hour != later.hour:
        return False
    if earlier.kind == later.kind == "deliver":
        return _one_location(problem, earlier.facility, later.facility)
    return _has_products(problem) and {earlier.kind, later.kind} <= {"refill", "return"}


def _windows_around(problem, hours, hour):
    """As (day on which it opens, first hour, last hour)."""
    start, day = problem.calendar.start, _day(problem, hour)
    monday = datetime.combine(day - timedelta(days=day.weekday()), time())
    spans = list(hours.dated) + [
        (monday + timedelta(weeks=week, hours=a), monday + timedelta(weeks=week, hours=b))
        for week in (-1, 0, 1)
        for a, b in hours.weekly
    ]
    return [
        (a.date(), (a - start).total_seconds() / 3600, (b - start).total_seconds() / 3600) for a, b in spans
    ]


def _day(problem, hour):
    return (problem.calendar.start + timedelta(hours=hour)).date()


def _always(hours):
    return hours is None or hours.always


def _is_open(problem, hours, start, end):
    if _always(hours):
        return True
    return any(a - SLACK <= start and end <= b + SLACK for _, a, b in _windows_around(problem, hours, start))


def _window_of(problem, shift):
    """The (first, last) hours of the window in which a shift begins; None if there is none."""
    hours, hour = problem.drivers[shift.driver].shifts, shift.start + SLACK / 10
    holidays = problem.calendar.holidays if problem.calendar else ()
    if not _always(hours):
        around = _windows_around(problem, hours, hour)
        return next(((a, b) for day, a, b in around if a <= hour < b and day not in holidays), None)
    if holidays and _day(problem, hour) in holidays:
        return None
    midnights = [
        (datetime.combine(day, time()) - problem.calendar.start) / timedelta(hours=1) for day in holidays
    ]
    return shift.start, min((midnight for midnight in midnights if midnight > hour), default=math.inf)


def _overrun(problem, shift):
    driver, window = problem.drivers[shift.driver], _window_of(problem, shift)
    if math.isinf(shift.end) or window is None:
        return None
    if shift.end > window[1] + SLACK:
        return f"{driver.name} comes back at hour {shift.end:.3f}, after the window has closed"
    if shift.driven > driver.max_driving_hours + SLACK:
        return f"{driver.name} drives too long in the shift from hour {shift.start:.3f}"
    return None


def _check_drivers(problem, shifts):
    faults = []
    for index, driver in enumerate(problem.drivers):
        own = [shift for shift in shifts if shift.driver == index]
        for shift in own:
            if _window_of(problem, shift) is None:
                faults.append(f"{driver.name} starts at hour {shift.start:.3f}, outside every window")
        for earlier, later in pairwise(own):
            if later.start < earlier.end + driver.rest_hours - SLACK:
                faults.append(f"{driver.name} has not rested by hour {later.start:.3f}")
            if not _always(driver.shifts) and _window_of(problem, earlier) == _window_of(problem, later):
                faults.append(f"{driver.name} works a second shift in one window at hour {later.start:.3f}")
    return faults
