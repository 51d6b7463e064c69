"""Four weeks of a firm on whose roads and gauges things go wrong, dispatched through the public interface.

Its world shares no code with the simulator.
"""

import json
import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from oirp_simpy import DEPOT, Reading, plan_deliveries

DAYS, DAYS_SHOWN, MORNING, SECOND_LOOK = 28, 3, 5.5, 11.0
# A gauge's standard deviation, as a share of its tank.
JITTER = 0.005
BAD_STOPS, LATE_SHIFTS = 0.05, 0.2
BREAKS_DOWN, REPAIRED, DOUBLES = 24 * 9 + 9.5, 24 * 11, 24 * 7
# Each kind of fault, and for how many mornings it lasts.
GAUGE_FAULTS = [("stuck", 2), ("stuck", 4), ("stuck", 7), ("stuck", 10), *(("zero", n) for n in (1, 1, 3, 6))]


class Tank:
    def __init__(self, site, sold, stock):
        self.site, self.sold, self.stock, self.hour = site, sold, stock, 0.0
        self.asked = self.lost = self.held = 0.0
        self.fault, self.shown = (None, math.inf, math.inf), stock

    def at(self, hour):
        """Sells up to this hour, and returns the stock."""
        if hour > self.hour:
            before, after = np.interp([self.hour, hour], np.arange(len(self.sold)), self.sold)
            left = max(self.stock - (after - before), 0.0)
            self.asked += after - before
            self.lost += after - before - (self.stock - left)
            self.held += (self.stock + left) / 2 * (hour - self.hour)
            self.stock, self.hour = left, hour
        return self.stock

    def read(self, hour, error):
        (kind, first, last), stock = self.fault, self.at(hour)
        if not first <= hour < last:
            self.shown = round(min(max(stock + error * self.site.capacity, 0.0), self.site.capacity))
        elif kind == "zero":
            self.shown = 0
        return self.shown


@dataclass
class Call:
    """A line of a sheet: a stop at a `tank`, a loading of these `lines`, or with neither the way home."""

    hour: float
    trip: int
    tank: int | None = None
    quantity: float = 0.0
    lines: list | None = None


@dataclass
class Lorry:
    vehicle: object
    load: Counter
    calls: list = field(default_factory=list)
    place: int = DEPOT
    free: float = 0.0
    hold_up: float = 0.0
    behind: float = 0.0
    broken: bool = False


class Firm:
    """`bad` plants the faults. `records` is "reports" or "gauges" with a journal, or "keep" without."""

    def __init__(self, scenario, seed, bad, records, folder):
        self.scenario, self.problem, self.seed = scenario, scenario.problem, seed
        self.bad, self.records, self.folder = bad, records, folder
        rng, sites = np.random.default_rng(seed), scenario.problem.retailers
        doubles, *faulty = rng.choice(len(sites), 1 + len(GAUGE_FAULTS), replace=False)
        means = np.transpose([self.problem.demand_between(h, h + 1)[0] for h in range(24 * DAYS + 24)])
        means[doubles, DOUBLES:] *= 1 + bad
        self.tanks, self.number = [], {site.name: i for i, site in enumerate(sites)}
        for i, site in enumerate(sites):
            own = np.random.default_rng([seed, i])
            stock, counts = (
                site.capacity * own.uniform(0.35, 0.95),
                own.poisson(means[i] / site.demand.mean_size),
            )
            sales = [site.demand.draw_sizes(own, count).sum() for count in counts]
            self.tanks.append(Tank(site, np.cumsum([0.0, *sales]), stock))
        # The tank and the hour of each fault that a dispatcher should be told of.
        self.planted = []
        for i, (kind, mornings) in zip(faulty, GAUGE_FAULTS, strict=True) if bad else ():
            first = 24 * int(rng.integers(3, DAYS - 10)) + MORNING - 1
            self.tanks[i].fault = kind, first, first + 24 * mornings
            self.planted.append(("gauge", sites[i].name, first))
        full = not self.problem.products
        self.lorries = [Lorry(truck, Counter({None: truck.capacity * full})) for truck in self.problem.trucks]
        self.sent = self.refused = self.transport = 0.0
        self.reports, self.doubts, self.readings, self.plan = [], [], 0, None
        self.tomorrow, self.kept_starts, self.turned_away = [], [], 0

    def run(self):
        for day in range(DAYS):
            self.dispatch(24 * day + MORNING)
            self.compare_starts(day)
            self.drive(24 * day + SECOND_LOOK)
            late = any(lorry.calls and lorry.behind > 1 / 3 for lorry in self.lorries)
            phoned = self.records == "reports" and any(
                24 * day < hour for kind, _, hour in self.planted if kind != "gauge"
            )
            if late or phoned or (self.bad and day == BREAKS_DOWN // 24):
                self.dispatch(24 * day + SECOND_LOOK)
            self.drive(24 * day + 24)
        return self.figures()

    def dispatch(self, hour):
        at = self.problem.calendar.time_at(hour)
        errors = np.random.default_rng([self.seed, 1, int(hour)]).normal(0, JITTER, len(self.tanks))
        stock = [Reading(t.site.name, t.read(hour, e), at) for t, e in zip(self.tanks, errors, strict=True)]
        for lorry in self.lorries:
            lorry.broken &= hour < REPAIRED
        broken, given = [lorry.vehicle.name for lorry in self.lorries if lorry.broken], {}
        if self.records == "keep":
            given["without"] = broken
            given["keep"] = self.plan and json.loads(json.dumps(self.plan.to_dict()))
        else:
            given["journal"], given["outages"] = self.folder / "firm.db", self.folder / "outages.csv"
            spell = ",".join(str(self.problem.calendar.time_at(each)) for each in (BREAKS_DOWN, REPAIRED))
            given["outages"].write_text("name,from,to\n" + "".join(f"{name},{spell}\n" for name in broken))
        if self.records == "reports":
            given["deliveries"] = self.folder / "deliveries.csv"
            given["deliveries"].write_text("name,quantity,time,truck,full\n" + "".join(self.reports))
        self.plan = plan_deliveries(self.scenario, stock, at=at, days=DAYS_SHOWN, **given)
        self.doubts += [(doubt.name, doubt.kind, hour) for doubt in getattr(self.plan, "doubts", ())]
        self.readings, self.reports = self.readings + len(stock), []
        for k, lorry in enumerate(self.lorries):
            today = [
                s for s in self.plan.shifts if s.truck == k and 0 <= (hour + s.start) - hour // 24 * 24 < 24
            ]
            self.hand_out(k, [trip for shift in today for trip in shift.trips] * (not lorry.broken), hour)

    def hand_out(self, k, trips, hour):
        """Of trips that stand, a driver makes the calls that he has left, as they are printed now."""
        lorry, calls = self.lorries[k], []
        left = {(call.trip, call.tank, call.lines is None) for call in lorry.calls}
        for n, trip in enumerate(trips):
            own = [
                Call(hour + call.arrive, n, lines=[(line.product, line.quantity) for line in call.added])
                if hasattr(call, "added")
                else Call(hour + call.arrive, n, self.number[call.name], call.quantity)
                for call in trip.calls
            ]
            own = sorted([Call(hour + trip.back, n), *own], key=lambda call: round(call.hour, 6))
            calls += [c for c in own if not trip.stands or (c.trip, c.tank, c.lines is None) in left]
        lorry.calls = calls
        if hour % 24 == MORNING:
            rng = np.random.default_rng([self.seed, 2, k, int(hour)])
            lorry.behind, lorry.hold_up = 0.0, self.bad * (rng.random() < LATE_SHIFTS) * rng.uniform(0.4, 2)

    def drive(self, until):
        """Each driver follows his sheet, and is never early."""
        while ready := [(self.arrival(lorry), k) for k, lorry in enumerate(self.lorries) if lorry.calls]:
            hour, k = min(ready)
            lorry = self.lorries[k]
            if hour >= until:
                break
            if (
                self.bad
                and BREAKS_DOWN <= hour < BREAKS_DOWN + 12
                and not any(x.broken for x in self.lorries)
            ):
                lorry.broken, lorry.calls = True, []
                self.move(lorry, DEPOT)
            else:
                self.make(lorry, lorry.calls.pop(0), hour)
        for lorry in self.lorries:
            lorry.behind = self.arrival(lorry) - lorry.calls[0].hour if lorry.calls else 0.0

    def arrival(self, lorry):
        call = lorry.calls[0]
        if call.tank is not None and lorry.place in self.problem.tanks_at(call.tank):
            return max(call.hour, lorry.free - self.problem.unload_hours[call.tank])
        leg = self.problem.network.hours[lorry.place, DEPOT if call.tank is None else call.tank]
        return max(call.hour, lorry.free + leg * (1 + 0.1 * self.bad)) + lorry.hold_up * (
            call.tank is not None
        )

    def move(self, lorry, place):
        self.transport += self.problem.network.hours[lorry.place, place] * lorry.vehicle.cost_per_hour
        lorry.place = place

    def make(self, lorry, call, hour):
        self.move(lorry, DEPOT if call.tank is None else call.tank)
        lorry.free = hour
        if call.tank is not None:
            lorry.free, lorry.hold_up = hour + self.problem.unload_hours[call.tank], 0.0
            self.unload(lorry, call, hour)
        elif call.lines is not None:
            lorry.free += self.problem.fleet.reload_hours
            lorry.load = Counter() if self.problem.products else lorry.load
            for product, quantity in call.lines:
                lorry.load[product] += min(quantity, lorry.vehicle.capacity - lorry.load.total())

    def unload(self, lorry, call, hour):
        tank, rng = self.tanks[call.tank], np.random.default_rng([self.seed, 3, call.tank, int(hour // 24)])
        site, share = tank.site, 1.0
        if self.bad and rng.random() < BAD_STOPS:
            share = rng.uniform(0.3, 0.7) * (rng.random() < 0.5)
        if not self.problem.open_windows(call.tank, hour - 0.25, hour + 0.01):
            share, self.turned_away = 0.0, self.turned_away + 1
        if share < 1 and hour < 24 * (DAYS - 2):
            self.planted.append(("short" if share else "skipped", site.name, hour))
        offered = min(share * call.quantity, lorry.load[site.product])
        taken = min(offered, site.capacity - tank.at(hour))
        tank.stock += taken
        lorry.load[site.product] -= taken
        self.sent, self.refused = self.sent + offered, self.refused + offered - taken
        time, full = self.problem.calendar.time_at(hour), "yes" * bool(taken < offered)
        self.reports.append(f"{site.name},{taken:.0f},{time:%Y-%m-%d %H:%M},{lorry.vehicle.name},{full}\n")

    def compare_starts(self, day):
        """Whether each shift that yesterday's plan had for today has kept its driver and its start."""
        starts = [(shift.driver, 24 * day + MORNING + shift.start) for shift in self.plan.shifts]
        self.kept_starts += [
            any(who == driver and abs(hour - start) <= 0.5 for who, hour in starts)
            for driver, start in self.tomorrow
        ]
        self.tomorrow = [(driver, start) for driver, start in starts if start // 24 == day + 1]

    def figures(self):
        stock = sum(tank.at(24 * DAYS) for tank in self.tanks)
        asked, lost = (sum(getattr(tank, key) for tank in self.tanks) for key in ("asked", "lost"))
        at_sites = sum(t.held * t.site.holding_cost + t.lost * t.site.lost_sale_cost for t in self.tanks)
        found = Counter()
        for kind, name, hour in self.planted:
            second_morning = 24 * math.ceil((hour - MORNING) / 24) + MORNING + 24
            kinds = ("stuck", "jump") if kind == "gauge" else ("late", "missed")
            found[kind] += any(
                n == name and k in kinds and hour <= h <= second_morning for n, k, h in self.doubts
            )
        return {
            "met": 1 - lost / asked,
            "refused": self.refused / self.sent,
            # Transport is charged for what was sold, so that it does not pay to end with empty tanks.
            "cost": (at_sites + self.transport * (asked - lost) / (self.sent - self.refused)) * 7 / DAYS,
            "closing_stock": stock,
            "planted": Counter(kind for kind, _, _ in self.planted),
            "found": found,
            "turned_away": self.turned_away,
            "doubts": len(self.doubts),
            "readings": self.readings,
            "starts": len(self.kept_starts),
            "starts_kept": sum(self.kept_starts),
        }
