"""What the rules let a visit bring: none where a tank or its source is out, and otherwise whole steps."""

import math

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.kernel.deadlines import ordered
from oirp_simpy.planning.horizon.kernel.instance import NOBODY, Instance, day_of, is_open, price_at
from oirp_simpy.planning.horizon.kernel.records import Site
from oirp_simpy.planning.horizon.kernel.routes import LOAD, Routes
from oirp_simpy.rules.loading import ROUNDING


@lean
def whole_steps(site: Site, amount: float) -> float:
    return site.step * math.floor(amount / site.step + ROUNDING) if site.step > 0 else amount


@lean
def allowed(site: Site, amount: float) -> float:
    """As `rules.loading.deliverable`."""
    amount = whole_steps(site, amount)
    return amount if amount >= site.min_delivery * (1 - ROUNDING) else 0.0


@lean
def enough(site: Site, amount: float) -> float:
    """The least that is allowed and no less than this, unless that is nothing."""
    return max(-whole_steps(site, -amount), site.min_delivery) if amount > 0 else 0.0


@lean
def unit_price(inst: Instance, routes: Routes, trip: int, tank: int, hour: float) -> float:
    """Of what this trip would bring to a tank at this hour; infinite if it can bring nothing."""
    site, load = inst.sites[tank], routes.nodes[trip]
    if site.door != NOBODY and not is_open(inst, site.door, hour):
        return np.inf
    return price_at(inst, load.place, site.product, load.start) if inst.sourced and load.kind == LOAD else 0.0


@lean
def _has_had_its_visits(inst: Instance, routes: Routes, tank: int, k: int) -> bool:
    site, day = inst.sites[tank], day_of(inst, routes.gaps[k].hour)
    visits, k = site.visits_today * (day == 0), k - 1
    while k and day_of(inst, routes.gaps[k].hour) == day:
        visits, k = visits + (routes.nodes[routes.gaps[k].drop].quantity > 0), k - 1
    return visits >= site.visits_per_day


@lean
def within_rules(inst: Instance, routes: Routes, tank: int, k: int, stock: float, wanted: float) -> float:
    """What the visit of gap k should bring in place of what is `wanted`. The gap notes its limits."""
    site, gap = inst.sites[tank], routes.gaps[k]
    owed, most = ordered(inst, routes, tank, k)
    if site.visits_per_day and _has_had_its_visits(inst, routes, tank, k):
        most = 0.0
    gap.most = allowed(site, max(min(gap.most, most, gap.top - stock), 0.0))
    gap.least = min(max(enough(site, owed), site.min_delivery), gap.most)
    needed = enough(site, max(gap.need - stock - inst.trace, owed))
    if site.lead == tank and site.sibling == NOBODY:
        # It is what the truck has come for.
        needed = max(needed, site.min_delivery)
    return min(max(allowed(site, wanted), needed), gap.most)
