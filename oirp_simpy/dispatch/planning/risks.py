"""The tanks that are expected to run out or to fall below their minimum in spite of a plan, and why."""

from collections.abc import Mapping, Sequence
from operator import itemgetter

from oirp_simpy.dispatch.clock import hour_text, time_at
from oirp_simpy.dispatch.planning.dry_run import Schedule
from oirp_simpy.dispatch.planning.outlook import RunOut, first_run_out
from oirp_simpy.dispatch.planning.reach import DeliveryChances
from oirp_simpy.dispatch.sheets.basis import Drop, StockEstimate, deliveries_by_tank
from oirp_simpy.dispatch.sheets.result import Risk
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.model.messages import counted, warn
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.retailer import least_delivery
from oirp_simpy.planning.horizon.posing.route_costs import route_costs
from oirp_simpy.rules.timetable import TOLERANCE, day_end

#: A tank has to last past the plan's end until a truck can come again, but for at most so many days.
DAYS_BEYOND = 4
_FLEET = "the trucks have no time or load to spare for it sooner"
_COST = "coming sooner would cost more than the sales that it loses"
_COST_OF_A_MINIMUM = "coming sooner would cost more than the shortfall"
UNFORESEEN = "not yet planned for"
# A shortfall of less than this share of a day's sales is well within the forecast's error.
_SLIGHT = 0.01
# A delivery within so many hours of the first chance needs no other reason.
_PROMPT_HOURS = 1.0


class Risks:
    """`planned` has every delivery from hour 0 on. In each list, the first tank to fail comes first.

    A plan that was not made for this stock cannot be reasoned about, and has only the `reasons` that it gave.
    """

    def __init__(
        self,
        problem: Problem,
        schedule: Schedule,
        stock: Sequence[StockEstimate],
        planned: Sequence[Drop],
        sales: ExpectedSales,
        reach: DeliveryChances,
        reasons: Mapping[str, str] | None = None,
    ) -> None:
        self._problem, self._schedule, self._stock = problem, schedule, stock
        self._deliveries, self._sales, self._reach = deliveries_by_tank(planned), sales, reach
        self._reasons = reasons
        self._trip_costs = route_costs(problem).direct if reasons is None else ()
        self._end = schedule.until + DAYS_BEYOND * problem.hours_per_day

    def running_out(self) -> tuple[Risk, ...]:
        risks = _in_order([self._risk(i, 0.0) for i in range(len(self._stock))])
        if unserved := sum(risk.why.endswith(_FLEET) for risk in risks):
            warn(
                f"there is more need than the fleet can meet: {counted(unserved, 'tank')} will run out for it"
            )
        return risks

    def below_minimum(self) -> tuple[Risk, ...]:
        return _in_order(
            [self._risk(i, floor) for i, floor in enumerate(self._problem.minimum.tolist()) if floor]
        )

    def _risk(self, i: int, floor: float) -> Risk | None:
        problem, tank, until = self._problem, self._stock[i], self._schedule.until
        slight = _SLIGHT * self._sold(i, 0.0, self._end) * problem.hours_per_day / self._end
        deliveries = self._deliveries[tank.name]
        if (out := first_run_out(self._sales, i, tank.stock, deliveries, self._end, slight, floor)) is None:
            return None
        next_plan = self._reach.first(i, until) if out.empty >= until else None
        if next_plan and next_plan.hour <= out.empty:
            return None
        served = next((hour for hour, _ in deliveries if hour > out.empty or hour == out.empty == 0), None)
        served_at = None if served is None else time_at(problem, served)
        why, short = self._why(i, out, served), min(out.short, floor or out.short)
        return Risk(tank.name, out.empty, time_at(problem, out.empty), why, short, served, served_at)

    def _sold(self, i: int, start: float, end: float) -> float:
        return float(self._sales.between(i, start, end)[0])

    def _why(self, i: int, out: RunOut, served: float | None) -> str:
        if self._reasons is not None:
            return self._reasons.get(self._stock[i].name, UNFORESEEN)
        problem, reach, chance = self._problem, self._reach, self._reach.first(i)
        if served is not None and (chance is None or served < chance.hour - TOLERANCE):
            return "no truck can get there before the one that is planned"
        if chance is None:
            return reach.obstacle(i)
        if chance.hour > out.empty + TOLERANCE:
            why = f"no truck can deliver there before {hour_text(problem, chance.hour)}"
            prompt = served is not None and served <= chance.hour + _PROMPT_HOURS
            if prompt or (served is None and chance.hour >= self._schedule.until):
                return why
            return f"{why}, and after that {self._why_not_sooner(i, out, served or self._end)}"
        again = reach.first(i, out.empty) if out.stock >= 0.9 * problem.capacity[i] else None
        if again and self._sold(i, reach.last(i, out.empty), again.hour) > problem.capacity[i] - out.floor:
            when = hour_text(problem, again.hour)
            return f"a full tank does not last until {when}, when a truck can next come"
        return self._why_not_sooner(i, out, served or self._end)

    def _why_not_sooner(self, i: int, out: RunOut, until: float) -> str:
        """The fleet is blamed only if no idle truck could save sales by an extra trip before `until`."""
        problem, schedule, site = self._problem, self._schedule, self._problem.retailers[i]
        if schedule.planner != "horizon":
            return f"{schedule.policy} sends no truck sooner"
        too_dear, worth_a_trip = _COST_OF_A_MINIMUM if out.floor else _COST, self._trip_costs[i]
        if out.short * site.lost_sale_cost <= worth_a_trip:
            return too_dear
        # The later a truck comes, the more room it finds.
        afters = [out.since + share * (out.empty - out.since) for share in (0.0, 0.5, 0.8, 1.0)]
        why, planned = _FLEET, schedule.shown + schedule.later
        chances = (chance for after in afters for chance in self._reach.spare(i, planned, after, until))
        for hour, truck in sorted(chances, key=itemgetter(0)):
            room = site.capacity - max(out.stock - self._sold(i, out.since, hour), 0.0)
            if rule := self._rule_against(i, hour, room):
                why = rule if why == _FLEET else why
                continue
            saved = min(out.short, self._sold(i, hour, until), room, truck.capacity)
            if saved * site.lost_sale_cost > worth_a_trip:
                when = hour_text(problem, hour)
                return f"{truck.name} is free to deliver at {when}; enter an order to send it"
            if hour >= afters[1] or saved < room:
                why = too_dear
        return why

    def _rule_against(self, i: int, hour: float, room: float) -> str | None:
        """The site's own rule that forbids one more delivery at this hour, if any does."""
        problem, site = self._problem, self._problem.retailers[i]
        if room < least_delivery(site):
            return "when a truck is free, it has no room for its least delivery"
        same_day = [
            h for h, _ in self._deliveries[site.name] if day_end(problem, h) == day_end(problem, hour)
        ]
        if site.visits_per_day and len(same_day) >= site.visits_per_day:
            return "when a truck is free, it has had its visits for the day"
        return None


def _in_order(risks: Sequence[Risk | None]) -> tuple[Risk, ...]:
    return tuple(sorted(filter(None, risks), key=lambda risk: risk.empty))
