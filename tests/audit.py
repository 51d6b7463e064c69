"""Checks a run against every rule of a scenario, from that and the events alone.

It shares no code with the simulator. `audit_hours.py` has the calendar and the drivers' hours.
"""

from collections import defaultdict

from audit_hours import (
    SLACK,
    Worked,
    check_drivers,
    check_pauses,
    day_of,
    is_open,
    is_out,
    overrun,
    term,
    trucks_named_by,
)

DEPOT = -1
PAUSES = ("break", "layover")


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
    too_long = [fault for shift in shifts if (fault := overrun(problem, shift))]
    if len(too_long) != overruns:
        faults += too_long or [f"{overruns} overruns were counted, and there is none"]
    faults += [fault for shift in shifts for fault in check_pauses(problem, shift)]
    return faults + check_drivers(problem, shifts) + _check_deliveries(problem, events)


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
    """Driving, distance, wages and nights until the hour `end`. A leg's distance is paid on arrival."""
    problem, roads, cost = scenario.problem, scenario.problem.roads, 0.0
    for index, truck in enumerate(problem.trucks):
        place, driving, halted_until, paid_from = _garage(problem, index), False, 0.0, 0.0
        for event in (event for event in events if event.truck == index):
            driving = event.kind == "depart" or (driving and event.kind != "arrive")
            wage = event.driver is not None and problem.drivers[event.driver].wage_per_hour
            if event.kind == "halt":
                begins = max(event.hour, halted_until)
                halted_until = begins + event.quantity
                cost -= driving * truck.cost_per_hour * (min(halted_until, end) - min(begins, end))
            elif event.kind in PAUSES:
                cost -= (wage + driving * truck.cost_per_hour) * event.quantity
                cost += term(problem, event.driver, "layover_cost", 0) * (event.kind == "layover")
                paid_from += event.quantity
            elif event.kind == "shift_start":
                paid_from = event.hour
            elif event.kind == "shift_end":
                least = term(problem, event.driver, "min_paid_hours", 0)
                cost += wage * max(least - (event.hour - paid_from), 0)
            sign = {"depart": 1, "shift_start": 1, "arrive": -1, "shift_end": -1}.get(event.kind, 0)
            rate = wage if event.kind.startswith("shift") else truck.cost_per_hour
            cost += sign * (end - event.hour) * rate
            if event.kind == "arrive":
                if truck.cost_per_distance:
                    table = roads.hours * roads.speed if roads.distances is None else roads.distances
                    cost += truck.cost_per_distance * table[place, event.facility]
                place = event.facility
    return cost


def supply_cost(scenario, events):
    """What is given back is refunded at the price that was paid."""
    depots, paid, cost = _depots(scenario.problem), {}, 0.0
    for event in events:
        if event.kind == "refill":
            price = getattr(depots[event.facility], "price", 0.0)
            price = price.get(event.product, 0.0) if isinstance(price, dict) else price
            paid[event.truck, event.product] = price
        if event.kind in ("refill", "return"):
            cost += paid[event.truck, event.product] * event.quantity * (-1 if event.kind == "return" else 1)
    return cost


def _depots(problem):
    """By place. One that has no name is None."""
    first, *others = problem.depots or [None]
    return {DEPOT: first} | {-2 - problem.garages.names.index(depot.name): depot for depot in others}


def _garage(problem, truck):
    name, garages = problem.trucks[truck].garage, problem.garages.names if problem.garages else ()
    return -2 - garages.index(name) if name in garages else DEPOT


def _check_deliveries(problem, events):
    faults, visits = [], defaultdict(set)
    for event in (event for event in events if event.kind == "deliver" and event.quantity > 0):
        site = problem.retailers[event.facility]
        steps = event.quantity / site.step if site.step else 0
        today = visits[event.facility, day_of(problem, event.hour + SLACK / 5)]
        today.add((event.truck, event.hour))
        broken = {
            "less than its least delivery": event.quantity < site.min_delivery - SLACK,
            "no whole number of steps": abs(steps - round(steps)) > SLACK,
            "too many visits in a day": len(today) > (site.visits_per_day or len(today)),
        }
        faults += [f"{site.name} gets {rule} at hour {event.hour:.3f}" for rule in broken if broken[rule]]
    return faults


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
    depots, paused_until, as_planned = _depots(problem), 0.0, not problem.fleet.handling_cv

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
        if event.kind in PAUSES:
            require(shift is not None, "it pauses with no driver on shift")
            paused_until, stood = event.hour + event.quantity, stood + event.quantity
            busy_until += event.quantity if busy_until > event.hour + SLACK else 0.0
            if shift:
                shift.pauses.append(event)
                if shift.work and shift.work[-1][1] > event.hour + SLACK:
                    shift.work[-1][1] = busy_until
            continue
        require(event.hour >= halted_until - SLACK, "it works while it is halted")
        require(event.hour >= paused_until - SLACK, "it works during a pause")
        together = previous is not None and _one_handling(problem, previous, event)
        require(together or event.hour >= busy_until - SLACK, "it has not finished handling goods")
        if previous and (previous.kind, event.kind) == ("deliver", "depart") and not second_stops:
            lingers = event.hour > max(busy_until, paused_until) + SLACK and as_planned
            lingers &= _one_location(problem, place, place)
            require(not lingers, "it stays for more than one unloading time")
        previous = event
        require((leg is not None) == (event.kind == "arrive"), "it must be driving just when it arrives")
        if event.kind == "shift_start":
            require(shift is None, "two drivers overlap")
            allowed = trucks_named_by(problem.drivers[event.driver])
            require(truck.name in allowed, "the driver belongs to another truck")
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
            if shift:
                shift.work.append([leg.hour, event.hour, True])
                shift.halted += stood - sum(p.quantity for p in shift.pauses if p.hour >= leg.hour)
            place, leg = event.facility, None
        elif event.kind in ("refill", "return"):
            change = event.quantity if event.kind == "refill" else -event.quantity
            require(place in depots and event.quantity >= 0, "it loads only at a depot")
            depot, hours, takes = depots.get(place), problem.depot_open, problem.fleet.reload_hours
            if depot:
                hours = depot.open or (hours if place == DEPOT else None)
                takes = takes if depot.reload_hours is None else depot.reload_hours
            load, busy_until = load + change, event.hour + takes * as_planned
            require(is_open(problem, hours, event.hour, event.hour + takes), "the depot is closed")
            product = event.product if event.kind == "refill" else None
            if depot and product:
                require(depot.products is None or product in depot.products, "the depot has no such product")
            out = is_out(problem, depot.name if depot else "depot", event.hour, event.hour + takes, product)
            require(not out, "the depot is out")
        elif event.kind in ("deliver", "collect"):
            site = problem.retailers[event.facility]
            takes = problem.fleet.unload_hours if site.unload_hours is None else site.unload_hours
            load += event.quantity if event.kind == "collect" else -event.quantity
            busy_until = event.hour + takes * as_planned
            located = _one_location(problem, place, event.facility)
            require(
                (place == event.facility or located) and event.quantity >= 0, "it delivers where it is not"
            )
            require(together or second_stops or not (located and unloaded_here), "unloading is paid twice")
            unloaded_here = True
            require(site.allowed_trucks is None or truck.name in site.allowed_trucks, "it is barred there")
            require(is_open(problem, site.open, event.hour, event.hour + takes), "the site is closed")
            for name in (site.name, site.location):
                out = is_out(problem, name, event.hour, event.hour + takes, site.product)
                require(not out, "the site is out")
            require(event.stock <= site.capacity * (1 + 1e-9), "the tank overflows")
        if shift and not together and event.kind in ("refill", "return", "deliver", "collect"):
            shift.work.append([event.hour, busy_until, False])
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
