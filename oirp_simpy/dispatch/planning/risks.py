"""The tanks that are expected to run out in spite of a plan, and why."""

from collections.abc import Sequence
from operator import itemgetter

from oirp_simpy.dispatch.sheets.basis import Drop, StockEstimate
from oirp_simpy.dispatch.clock import hour_text, time_at
from oirp_simpy.dispatch.planning.dry_run import Schedule
from oirp_simpy.dispatch.estimates import deliveries_by_tank
from oirp_simpy.dispatch.planning.outlook import RunOut, first_run_out
from oirp_simpy.dispatch.situation.reach import DeliveryChances
from oirp_simpy.dispatch.sheets.result import Risk
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.model.messages import counted, warn
from oirp_simpy.model.problem import Problem
from oirp_simpy.planning.horizon.posing.route_costs import route_costs
from oirp_simpy.rules.timetable import TOLERANCE

#: A tank has to last past the plan's end until a truck can come again, but for at most so many days.
DAYS_BEYOND = 4
_FLEET = "the trucks have no time or load to spare for it sooner"
_COST = "coming sooner would cost more than the sales that it loses"
# A shortfall of less than this share of a day's sales is well within the forecast's error.
_SLIGHT = 0.01
# A delivery within so many hours of the first chance needs no other reason.
_PROMPT_HOURS = 1.0


def tanks_at_risk(
    problem: Problem,
    schedule: Schedule,
    stock: Sequence[StockEstimate],
    planned: Sequence[Drop],
    sales: ExpectedSales,
    reach: DeliveryChances,
) -> tuple[Risk, ...]:
    """The first to run out comes first."""
    deliveries, trip_costs, risks = deliveries_by_tank(planned), route_costs(problem).direct, []
    end = schedule.until + DAYS_BEYOND * problem.hours_per_day
    for i, tank in enumerate(stock):
        slight = _SLIGHT * float(sales.between(i, 0.0, end)[0]) * problem.hours_per_day / end
        if (out := first_run_out(sales, i, tank.stock, deliveries[tank.name], end, slight)) is None:
            continue
        next_plan = reach.first(i, schedule.until) if out.empty >= schedule.until else None
        if next_plan and next_plan.hour <= out.empty:
            continue
        served = next((hour for hour, _ in deliveries[tank.name] if hour > out.empty), None)
        served_at = None if served is None else time_at(problem, served)
        not_sooner = _why_not_sooner(problem, schedule, i, out, reach, sales, served or end, trip_costs[i])
        why = _why(problem, schedule, i, out, reach, sales, served, not_sooner)
        risks.append(
            Risk(tank.name, out.empty, time_at(problem, out.empty), why, out.short, served, served_at)
        )
    if unserved := sum(risk.why.endswith(_FLEET) for risk in risks):
        warn(f"there is more need than the fleet can meet: {counted(unserved, 'tank')} will run out for it")
    return tuple(sorted(risks, key=lambda risk: risk.empty))


def _why(
    problem: Problem,
    schedule: Schedule,
    i: int,
    out: RunOut,
    reach: DeliveryChances,
    sales: ExpectedSales,
    served: float | None,
    not_sooner: str,
) -> str:
    chance = reach.first(i)
    if served is not None and (chance is None or served < chance.hour - TOLERANCE):
        return "no truck can get there before the one that is planned"
    if chance is None:
        return reach.obstacle(i)
    if chance.hour > out.empty + TOLERANCE:
        why = f"no truck can deliver there before {hour_text(problem, chance.hour)}"
        prompt = served is not None and served <= chance.hour + _PROMPT_HOURS
        if prompt or (served is None and chance.hour >= schedule.until):
            return why
        return f"{why}, and after that {not_sooner}"
    again = reach.first(i, out.empty) if out.stock >= 0.9 * problem.capacity[i] else None
    if again and sales.between(i, reach.last(i, out.empty), again.hour)[0] > problem.capacity[i]:
        return f"a full tank does not last until {hour_text(problem, again.hour)}, when a truck can next come"
    return not_sooner


def _why_not_sooner(
    problem: Problem,
    schedule: Schedule,
    i: int,
    out: RunOut,
    reach: DeliveryChances,
    sales: ExpectedSales,
    until: float,
    trip_cost: float,
) -> str:
    """The fleet is blamed only if no idle truck could make an extra trip that saves sales before `until`."""
    if schedule.planner != "horizon":
        return f"{schedule.policy} sends no truck sooner"
    if out.short * problem.lost_sale_cost[i] <= trip_cost:
        return _COST
    # The later a truck comes, the more room it finds.
    afters = [out.since + share * (out.empty - out.since) for share in (0.0, 0.5, 0.8, 1.0)]
    why, planned = _FLEET, schedule.shown + schedule.later
    chances = (chance for after in afters for chance in reach.spare(i, planned, after, until))
    for hour, truck in sorted(chances, key=itemgetter(0)):
        room = problem.capacity[i] - max(out.stock - sales.between(i, out.since, hour)[0], 0.0)
        saved = min(out.short, sales.between(i, hour, until)[0], room, truck.capacity)
        if saved * problem.lost_sale_cost[i] > trip_cost:
            return f"{truck.name} is free to deliver at {hour_text(problem, hour)}; enter an order to send it"
        if hour >= afters[1] or saved < room:
            why = _COST
    return why
