"""State in, plan out: poses the coming days, starts from what the trucks were last told, and searches."""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.depots import best_sources, usual_reload_hours
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.network import distances_of
from oirp_simpy.model.plan import Plan, Trip
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import Reason, State
from oirp_simpy.planning.horizon.decoding import shifts_of
from oirp_simpy.planning.horizon.kernel.instance import HOURS, MEAN, VARIANCE, Instance
from oirp_simpy.planning.horizon.kernel.records import Records, Stops
from oirp_simpy.planning.horizon.kernel.routes import TOTAL, new_routes
from oirp_simpy.planning.horizon.moves.annealing import lay_out
from oirp_simpy.planning.horizon.posing.dispatch_inputs import (
    Briefing,
    brief_shifts,
    brief_sites,
    rewards_for_keeping,
)
from oirp_simpy.planning.horizon.posing.fleet import FleetPoser
from oirp_simpy.planning.horizon.posing.hour_price import hour_price
from oirp_simpy.planning.horizon.posing.period import (
    SLOTS,
    Period,
    blind_hours,
    period_from,
)
from oirp_simpy.planning.horizon.posing.prices import foresight, price_sites
from oirp_simpy.planning.horizon.posing.route_costs import route_costs, route_hours
from oirp_simpy.planning.horizon.posing.tanks import Tanks
from oirp_simpy.planning.horizon.search import Search
from oirp_simpy.rules.timetable import TOLERANCE, handling_hours, works_any_hour

# While one horizon passes the budget is spent this often on thinking, and this often on repairs.
_BUDGETS_OF_THOUGHT, _BUDGETS_OF_REPAIR, _FEWEST_MOVES = 3.0, 0.6, 20
# The horizon in usual delivery cycles. A longer one spreads the same moves thinner, and comes out dearer.
_CYCLES_IN_SLOTS, _CYCLES_IN_SHIFTS = 1.4, 1.0
# However lumpy demand is, a plan has to see so many chances of a delivery to each site, or a week.
_CHANCES_SEEN = 5
# The fleet has this many horizons in which to bring the tanks back to their usual levels.
_HORIZONS_TO_CATCH_UP = 2
# Shares of a typical visit's cost, and of the horizon.
_STOP_COST, _TOLERANCE = 1e-3, 0.003
# Legs and handling are planned this many deviations slower than their mean, so that few stops are late.
_DELAY_MARGIN = 0.5
# A share of a load, so that a plan does not depend on the unit of stock.
_TRACE = 1e-11
_RATE_ERROR = 0.05
# A move's time grows with the square of the products at a location. Past so many, there are fewer moves.
_MANY_TANKS = 40
# Up to so many, each depot adds the moves that its sites would get if they were planned apart.
_MANY_DEPOTS = 4


def default_budget(tanks: Ints, depots: int = 1) -> int:
    """Moves, for locations with so many tanks. Large networks get fewer for each, to keep a plan quick."""
    moves = 3000 + min(800 * len(tanks), 48_000 * min(depots, _MANY_DEPOTS) + 65 * len(tanks))
    return round(moves * min(_MANY_TANKS / tanks.max(), 1.0))


@dataclass(frozen=True)
class Horizon:
    """Plan so many `hours` ahead, by default about the usual time between deliveries.

    Nothing counts after the hour `until`, not even the stock that is left. If `stepwise`, stock is tested
    only at the end of each hour. A unit that is delivered saves `depot_holding` an hour, up to `until`.
    """

    hours: float | None = None
    until: float | None = None
    stepwise: bool = False
    depot_holding: float = 0.0


@dataclass(frozen=True, eq=False)
class _Outlook:
    """What stays the same from one repair to the next. Demand is `known` if none of it has any variance."""

    hour: float
    rates: Floats
    period: Period
    sites: Records
    hour_price: float

    @property
    def known(self) -> bool:
        return not self.period.demand[:, -1, VARIANCE].any()


class HorizonPlanner:
    """Plans every shift of the next `hours`. `budget` is the number of moves for a plan from nothing.

    Later plans get a share of that for the time that has passed; on an arrival, only enough for a repair.
    The same calls always give the same plans.
    """

    def __init__(self, problem: Problem, budget: int | None = None, horizon: Horizon = Horizon()) -> None:
        count, trucks = len(problem.retailers), len(problem.trucks)
        self._problem, self._horizon, self._tanks = problem, horizon, Tanks(problem)
        self._costs = route_costs(problem)
        self._service = np.array(handling_hours(problem)) * (1 + _DELAY_MARGIN * problem.fleet.handling_cv)
        self._route_hours, self._blind = route_hours(problem, self._costs.neighbours), blind_hours(problem)
        slowdown = 1 + _DELAY_MARGIN * problem.fleet.travel_cv
        hours, distances = problem.roads.hours, distances_of(problem.roads)
        self._legs = np.stack([hours * slowdown, hours if distances is None else distances], axis=-1)
        self._fleet = FleetPoser(problem, self._legs[:, :, HOURS], slowdown)
        self._admits = np.array([[problem.admits(i, k) for k in range(trucks)] for i in range(count)])
        self._in_slots = all(works_any_hour(problem, driver) for driver in range(len(problem.drivers)))
        self._outlook: _Outlook | None = None
        self._planned_at, self._thought_at, self._calls = 0.0, 0.0, 0
        tanks = np.unique(self._tanks.lead, return_counts=True)[1]
        self.budget = budget or default_budget(tanks, len(problem.depot_at))
        self.hours = horizon.hours or self._usual_hours()

    def plan(self, state: State, rates: Floats | None = None, briefing: Briefing | None = None) -> Plan:
        """Work for every truck. `rates` multiplies each retailer's believed demand."""
        outlook = self._outlook_for(state, rates)
        inst, told = self._pose(state, outlook, briefing or Briefing())
        if not len(inst.shifts):
            return Plan([Trip(truck.index, ()) for truck in state.trucks])
        visits = np.minimum(3 * (inst.end - inst.now) / inst.sites["cycle"] + 3, 20 * len(inst.shifts))
        visits = visits[self._tanks.lead == np.arange(len(visits))]
        routes = new_routes(inst, int(2 * visits.sum()) + 4 * len(inst.shifts) + len(told.places))
        lay_out(inst, routes, told)
        ratio, repair = self._problem.objective == "ratio", state.signal.reason is Reason.ARRIVAL
        hard = (inst.demand[:, -1, VARIANCE] == 0) & (ratio | (inst.sites["minimum"] > 0))
        # The price of breaking a hard floor has to outweigh that of the hours which would keep it.
        costs = self._costs.plus(self._route_hours, outlook.hour_price) if hard.any() else self._costs
        search = Search(inst, routes, costs, hard, ratio)
        from_nothing = not (self._calls or len(told.places))
        search.run(self._moves(state.now, repair), self._calls, from_nothing, repair)
        trips = shifts_of(self._problem, self._tanks, inst, routes.nodes, outlook.known)
        return Plan(
            trips, objective=float(routes.nodes["cost"][TOTAL]), fallback=bool(search.breached().any())
        )

    def pose(self, state: State, briefing: Briefing | None = None) -> Instance:
        """The problem that `plan` would search."""
        return self._pose(state, self._outlook_for(state, None), briefing or Briefing())[0]

    def _usual_hours(self) -> float:
        problem, trips = self._problem, best_sources(self._problem, self._problem.roads.hours, 0.0)[0]
        rate, variance = problem.demand_mean, problem.demand_sd**2
        sites = price_sites(problem, self._costs, rate, variance, self._blind)
        if not (served := sites["worth"] > 0).any():
            return problem.hours_per_week
        cycle, week = float(np.median(sites["cycle"][served])), problem.hours_per_week
        if not self._in_slots:
            usual = np.clip(_CYCLES_IN_SHIFTS * cycle, week, 3 * week)
            least = np.clip(_CHANCES_SEEN * self._blind[served].max(), week / 2, week)
            return float(np.clip(np.median(foresight(rate, variance)[served]), least, usual))
        longest_trip = (trips + problem.unload_hours)[served].max() + usual_reload_hours(problem)
        return max(_CYCLES_IN_SLOTS * cycle, 4 * float(longest_trip), week / 20)

    def _moves(self, now: float, repair: bool) -> int:
        budgets, since = (
            (_BUDGETS_OF_REPAIR, self._planned_at) if repair else (_BUDGETS_OF_THOUGHT, self._thought_at)
        )
        left = 1.0 if self._horizon.until is None else min((self._horizon.until - now) / self.hours, 1.0)
        share = min(budgets * (now - since) / self.hours, 1.0) * left if self._calls else 1.0
        self._planned_at, self._thought_at = now, self._thought_at if repair else now
        self._calls += 1
        return max(int(share * self.budget), _FEWEST_MOVES)

    def _outlook_for(self, state: State, rates: Floats | None) -> _Outlook:
        last, rates = self._outlook, np.ones(len(state.stock)) if rates is None else rates
        if last is not None and state.now - last.hour < self.hours / 2:
            fresh = state.now - last.hour < self.hours / (2 * SLOTS) and np.allclose(
                rates, last.rates, _RATE_ERROR
            )
            if fresh or state.signal.reason is Reason.ARRIVAL:
                return last
        self._outlook = self._look_ahead(state.now, state.stock, rates)
        return self._outlook

    def _look_ahead(self, now: float, stock: Floats, rates: Floats) -> _Outlook:
        problem, until = self._problem, self._horizon.until
        final = until is not None and now + self.hours >= until
        period = period_from(problem, self._service, now, self.hours, until if final else None, rates)
        span = period.end - now if final else max(self.hours, problem.hours_per_week)
        mean, variance = (total * rates / span for total in problem.demand_between(now, now + span))
        sites, price = price_sites(problem, self._costs, mean, variance, self._blind, final), 0.0
        if problem.objective == "cost" and not final:
            sites["stock"], ahead = stock - problem.minimum, _HORIZONS_TO_CATCH_UP * span
            price = hour_price(problem, self._costs, self._route_hours, sites, now, ahead)
        if price:
            sites = price_sites(
                problem, self._costs.plus(self._route_hours, price), mean, variance, self._blind
            )
        sites["cycle"] = np.minimum(sites["cycle"], 10 * self.hours)
        sites["sibling"], sites["product"] = self._tanks.sibling, self._tanks.product
        if problem.objective == "ratio":
            sites["curvature"], sites["z_fill"] = 0.0, np.inf
            sites["worth"] = np.average(sites["worth"], weights=mean + 1e-12)
        elif final:
            sites["worth"] = sites["curvature"] = 0.0
            sites["holding"] -= self._horizon.depot_holding
            sites["z_fill"][sites["holding"] < 0] = np.inf
        return _Outlook(now, rates, period, sites, price)

    def _pose(self, state: State, outlook: _Outlook, briefing: Briefing) -> tuple[Instance, Stops]:
        """Also returns the stops that the trucks were last told to make."""
        period, sites, known = outlook.period, outlook.sites.copy(), outlook.known
        sites["stock"], sites["unknown"] = state.stock - sites["minimum"], state.stock_sd**2
        fleet = self._fleet.plan_of(state, period, leaves_late=known)
        # Today's hours are lost if they are not used. Later ones may yet be needed for something else.
        ahead = np.maximum(fleet.shifts["opens"] - state.now, 0.0) / self.hours
        fleet.shifts["wage"] += outlook.hour_price * ahead
        brief_shifts(briefing, fleet.shifts, self._costs)
        deadlines = brief_sites(briefing, sites, self._costs)
        windows, first_window, doors = period.doors.with_orders(sites, deadlines)
        told = self._tanks.group(fleet.stops, lambda stop: period.doors.door_of(stop, sites, doors, windows))
        sites["visits_today"] = state.visits_today or 0
        orders = sites["last_deadline"] - sites["first_deadline"]
        sites["particular"] = (sites["min_delivery"] > 0) | (sites["visits_per_day"] > 0) | (orders > 0)
        # A move replans a few cycles of a retailer's visits, so it must not take in all of many orders.
        for i in np.flatnonzero(orders > 2).tolist():
            hours = deadlines["by"][sites["first_deadline"][i] : sites["last_deadline"][i]]
            sites["cycle"][i] = min(sites["cycle"][i], max(np.ptp(hours) / (len(hours) - 1), DAY))
        exact = known or len(windows) > len(self._service)
        inst = Instance(
            sites=sites,
            shifts=fleet.shifts,
            legs=self._legs,
            service=self._service,
            windows=windows,
            first_window=first_window,
            demand=period.demand,
            admits=self._admits,
            neighbours=self._costs.neighbours,
            loads=self._tanks.loads(state.trucks),
            first_shift=fleet.first_shift,
            compartments=self._tanks.compartments,
            deadlines=deadlines,
            kept=rewards_for_keeping(briefing, fleet.shifts, told, self._costs),
            depots=np.array(list(self._problem.depot_at)) % len(self._service),
            supplies=period.doors.supplies,
            doors=doors,
            rivals=fleet.rivals,
            shift_order=fleet.order,
            midnights=period.midnights[period.midnights.searchsorted(state.now + TOLERANCE, "right") - 1 :],
            now=float(state.now),
            end=float(period.end),
            origin=float(period.origin),
            step=period.step,
            stop_cost=_STOP_COST * self._costs.typical,
            tolerance=0.0 if exact else _TOLERANCE * self.hours,
            trace=_TRACE * min(self._problem.fleet.capacity, period.demand[:, -1, MEAN].sum() or np.inf),
            stepwise=self._horizon.stepwise,
            may_wait=known,
            sourced=period.doors.sourced,
        )
        return inst, told
