"""Checks the sheets in a plan's JSON against the rules, sharing no code with dispatch or `rules/`."""

import math
from collections import Counter, defaultdict
from datetime import datetime
from itertools import pairwise

from scipy.sparse.csgraph import floyd_warshall

from oirp_simpy import DEPOT

EPS = 1e-4


def breaches(problem, plan):
    """Of the shifts that are handed out and the later ones, as sentences."""
    shifts = [
        shift | {"trips": [trip for trip in plan["trips"] if trip["shift"] == number]}
        for number, shift in enumerate(plan["shifts"])
    ]
    audit = _Audit(problem, problem.calendar.hour_at(datetime.fromisoformat(plan["at"])))
    shifts = sorted(shifts + plan["later"], key=lambda shift: shift["start"])
    for shift in shifts:
        audit.shift(shift)
    audit.rota(shifts)
    return audit.found


class _Audit:
    def __init__(self, problem, now):
        self.problem, self.now, self.found = problem, now, []
        self.tanks = {site.name: i for i, site in enumerate(problem.retailers)}
        self.drivers = {driver.name: d for d, driver in enumerate(problem.drivers)}
        names = problem.garages.names if problem.garages else ()
        self.bases = {name: -2 - n for n, name in enumerate(names)} | {problem.depot_at[DEPOT].name: DEPOT}
        # The quickest way may lead past another site.
        self.hours_between = floyd_warshall(problem.roads.hours + 1e-7)
        self.visits, self.held = Counter(), {}

    def require(self, holds, what):
        self.found += [f"{self.who}: {what}"] * (not holds)

    def within(self, windows, start, end):
        start, end = self.now + start, self.now + end
        return any(a - EPS <= start and end <= b + EPS for a, b in windows(start - 1, end + 1))

    def shift(self, shift):
        problem, truck, driver = self.problem, shift["truck"], self.drivers[shift["driver"]]
        self.who = f"{shift['driver']} from {shift['start_at']}"
        self.require(truck in problem.trucks_of(driver), "may not drive this truck")
        on_duty = self.within(
            lambda a, b: problem.shift_windows(driver, a, b, truck), shift["start"], shift["end"]
        )
        self.require(on_duty, "is not on duty")
        calls = [(shift["start"], shift["start"], problem.garage_of(truck))]
        for trip in shift["trips"]:
            own = [self.loading(call) for call in trip["loadings"]]
            own += {(x["location"], x["arrive"]): self.stop(truck, x) for x in trip["stops"]}.values()
            calls += sorted(
                [*own, (trip["depart"],) * 2 + (None,), (trip["back"],) * 2 + (self.bases[trip["back_to"]],)],
                key=lambda call: round(call[0] + call[1], 6),
            )
            self.loads(truck, trip)
        self.require(calls[-1][2] in (problem.garage_of(truck), None), "does not get home")
        self.hours(
            problem.work_rules[driver], calls, [pause for trip in shift["trips"] for pause in trip["pauses"]]
        )

    def loading(self, call):
        place = self.bases[call["depot"]]
        start, end = call["arrive"], call["arrive"] + self.problem.depot_at[place].reload_hours
        for product in {line["product"] for line in call["added"]}:
            is_open = self.within(
                lambda a, b, p=product: self.problem.open_windows(place, a, b, p), start, end
            )
            self.require(is_open, f"cannot load {product} at {call['depot']} then")
        return start, end, place

    def stop(self, truck, stop):
        problem, i, quantity = self.problem, self.tanks[stop["name"]], stop["quantity"]
        site, start, end = problem.retailers[i], stop["arrive"], stop["arrive"] + problem.unload_hours[i]
        self.require(problem.admits(i, truck), f"may not deliver to {site.name}")
        self.require(
            self.within(lambda a, b: problem.open_windows(i, a, b), start, end), f"{site.name} is closed"
        )
        self.require(quantity > 0 and quantity >= site.min_delivery - EPS, f"{site.name} gets too little")
        self.require(
            not site.step or abs(math.remainder(quantity, site.step)) < EPS,
            f"{site.name} gets no whole steps",
        )
        self.require(stop["stock_before"] + quantity <= site.capacity + EPS, f"{site.name} overflows")
        self.visits[day := (i, stop["arrive_at"][:10])] += 1
        self.require(
            self.visits[day] <= (site.visits_per_day or math.inf), f"{site.name} is visited too often"
        )
        return start, end, i

    def loads(self, k, trip):
        """What is loaded fits, what is delivered is on board, and no compartment is filled for nothing."""
        truck, held = self.problem.trucks[k], self.held.get(k)
        for call in sorted([*trip["loadings"], *trip["stops"]], key=lambda call: call["arrive"]):
            if "name" in call:
                held = _by_product(trip["load"]) if held is None else held
                held[call["product"]] -= call["quantity"]
                self.require(held[call["product"]] > -EPS, f"has too little on board for {call['name']}")
                continue
            if self.problem.products:
                known = held is None or all(
                    abs(x - _by_product(call["returned"])[p]) < EPS for p, x in held.items()
                )
                self.require(known, "does not give back what is on board")
                held = _by_product(call["added"])
            else:
                held = (
                    _by_product(trip["load"])
                    if held is None
                    else defaultdict(float, {None: held[None] + call["quantity"]})
                )
            self.require(sum(held.values()) <= truck.capacity + EPS, "is overloaded")
            for line in (line for line in call["added"] if line["compartment"] is not None):
                self.require(
                    line["quantity"] <= truck.compartments[line["compartment"]] + EPS,
                    "overfills a compartment",
                )
        self.held[k] = held

    def hours(self, rules, calls, pauses):
        """Only the pauses that are printed count. A driver drives on until one, and waits on arrival."""
        (began, free, place), *calls = calls
        rested, driven, since_break = began, 0.0, 0.0

        def check(hour):
            self.require(driven <= rules.max_driving_hours + EPS, "drives for too long")
            self.require(hour - began <= rules.max_shift_hours + EPS, "is on duty for too long")
            self.require(
                since_break <= rules.break_after_driving + EPS, "drives for too long without a break"
            )
            self.require(
                hour - rested <= rules.break_after_working + EPS, "works for too long without a break"
            )

        self.require(sum(pause["kind"] == "layover" for pause in pauses) <= 1, "has two nights out")
        for start, end, to in calls:
            leg = 0.0 if to is None else self.hours_between[place, to]
            while pauses and pauses[0]["start"] < start - EPS:
                pause, *pauses = pauses
                self.require(pause["start"] >= free - EPS, "pauses while handling")
                part = min(leg, max(pause["start"] - free, 0.0))
                leg, driven, since_break = leg - part, driven + part, since_break + part
                check(free + part)
                night = pause["kind"] == "layover"
                length = rules.layover_hours if night else rules.break_hours
                self.require(0 < length <= pause["hours"] + EPS, "has no right to this pause")
                # It lasts for as long as the truck goes on standing.
                free = pause["start"] + pause["hours"]
                rested, since_break = max(free, start - leg) if leg < EPS else free, 0.0
                began, driven = (rested, 0.0) if night else (began, driven)
            self.require(free + leg <= start + EPS, f"cannot be at {to} by hour {start:.2f}")
            driven, since_break, free, place = (
                driven + leg,
                since_break + leg,
                end,
                place if to is None else to,
            )
            if leg > EPS or end > start:
                check(end)

    def rota(self, shifts):
        problem = self.problem
        for key, value in {(key, shift[key]) for shift in shifts for key in ("truck_name", "driver")}:
            for first, second in pairwise(shift for shift in shifts if shift[key] == value):
                self.who, rest = f"{value} from {second['start_at']}", 0.0
                if key == "driver":
                    d = self.drivers[value]
                    rest, hours = problem.drivers[d].rest_hours, problem.drivers[d].shifts
                    repeats = problem.work_rules[d].repeat_shifts or hours is None or hours.always
                    same = self.within(
                        lambda a, b, d=d: problem.shift_windows(d, a, b),
                        first["start"],
                        second["start"] + 0.01,
                    )
                    self.require(repeats or not same, "has two shifts in one window")
                self.require(first["end"] + rest <= second["start"] + EPS, "has not finished, or not rested")


def _by_product(lines):
    totals = defaultdict(float)
    for line in lines:
        totals[line["product"]] += line["quantity"]
    return totals
