"""A kept plan is handed out again, without a search, if nothing differs from what it assumed."""

import math

from oirp_simpy.dispatch.planning.dry_run import Schedule
from oirp_simpy.dispatch.journal.issued import KeptPlan
from oirp_simpy.dispatch.situation.orders import same_orders
from oirp_simpy.dispatch.request import Request
from oirp_simpy.dispatch.situation.situation import Situation
from oirp_simpy.dispatch.sheets.working_days import end_of_days, split_at

_ROUNDING = 1e-6


def reissued(request: Request, now: Situation) -> Schedule | None:
    if (kept := request.kept) is None or not _as_assumed(request, kept, now):
        return None
    shown, later, until = kept.shifts, kept.later, kept.until
    if kept.made or request.days != kept.days:
        until = end_of_days(request.scenario.problem, request.days, now.handover.unfinished)
        if until > kept.basis.good_until:
            return None
        shown, later = split_at(now.handover.unfinished, until)
    return Schedule(
        *(shown, later, until, kept.basis.good_until, kept.policy, kept.planner),
        *(kept.objective, kept.proved_optimal, kept.fallback, kept.replanned_until),
    )


def _as_assumed(request: Request, kept: KeptPlan, now: Situation) -> bool:
    trucks, expected = request.scenario.problem.trucks, now.handover.stock
    problem, fleet = now.digests
    return (
        now.handover.intact
        and kept.made <= 0
        and problem == kept.basis.problem
        and (not request.fleet or (fleet == kept.basis.fleet and not kept.made))
        and kept.without == tuple(truck.name for k, truck in enumerate(trucks) if k not in request.in_service)
        and same_orders(now.orders, kept)
        and all(
            tank.name in expected
            and math.isclose(tank.stock, expected[tank.name].stock, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
            for tank in now.stock
        )
    )
