"""What a run leaves behind. Plain values, so that they cross processes and go into JSON."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.intervals import Estimate, across_correlated_weeks, across_replications
from oirp_simpy.model.messages import warn

COSTS = ("holding", "lost_sales", "transport", "fleet_cost", "total")
# What a tidy table has of each run besides its costs.
STATISTICS = (
    *("fill_rate", "demand", "delivered", "run_outs", "hours_below_minimum", "utilisation"),
    *("shift_hours", "dropped_stops", "skipped_stops", "overruns"),
)
RESERVED_NAMES = (*COSTS, "supply", *STATISTICS, "policy", "week", "replication", "seed")


@dataclass(frozen=True)
class Service:
    """One retailer over a whole run, in units. A run-out is a spell without stock in which sales are lost.

    What trucks have collected from it is taken off what was `delivered`.
    """

    name: str
    demanded: float
    lost: float
    delivered: float
    visits: int
    mean_stock: float
    initial_stock: float
    final_stock: float
    run_outs: int = 0
    hours_below_minimum: float = 0.0
    location: str | None = None
    product: str | None = None

    @property
    def fill_rate(self) -> float:
        return 1 - self.lost / self.demanded if self.demanded else 1.0


@dataclass(frozen=True, slots=True)
class Event:
    """A row of the trace. `kind` is depart, arrive, divert, deliver, collect, refill, halt or lost_sale; and
    where trucks have drivers, also shift_start, shift_end, break, layover, drop or skip. On shift, `driver`
    says who drives. A halt, a break and a layover have their hours as `quantity`.

    `facility` is a place in `problem.roads`: for depart and divert, the one that the truck now heads for.
    `stock` and `load` are as the event leaves them. `x` and `y` place the truck, if the network has points.

    With products, a deliver or lost_sale names its `product`. A loading has a return for each `compartment`
    that gives back what is left, and then a refill for each that is filled; without compartments, for each
    product. Compartments count from 0.
    """

    hour: float
    kind: str
    facility: int
    truck: int | None = None
    quantity: float | None = None
    stock: float | None = None
    load: float | None = None
    x: float | None = None
    y: float | None = None
    driver: int | None = None
    product: str | None = None
    compartment: int | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """Every event in order, and `stock[k, i]`: retailer i at `hours[k]`, on an even grid."""

    events: tuple[Event, ...]
    hours: Floats
    stock: Floats


@dataclass(frozen=True)
class RunResult:
    """One policy on one scenario. Costs have one entry per week; `fleet_cost` is that of owning trucks.

    `supply` is what the depots' prices add to the goods that are loaded.

    `utilisation` is the share of truck hours spent driving, unloading or reloading. `replans` counts the
    plans that the policy returned; `proved_optimal` is a share of them and `fallbacks` a count.

    `shift_hours` are per week, for all drivers. In the whole run, `dropped_stops` were taken out of plans to
    make them legal, `skipped_stops` had become impossible, and `overruns` are shifts that broke a limit.

    No figure counts the weeks of `warm_up`. If it has `replications`, each figure is the mean of theirs, and
    the trace is the first one's. With `independent_weeks`, its intervals are the dissertation's.

    `charges` and `counts` have the weeks of what replaced agents have booked, by name. Charges are part of
    the `total`. `units_demanded` and `units_lost` are by week too, and `seed` chose the customers.
    """

    policy: str
    trucks: int
    planner: str | None
    holding: tuple[float, ...]
    lost_sales: tuple[float, ...]
    transport: tuple[float, ...]
    fleet_cost: tuple[float, ...]
    service: tuple[Service, ...]
    utilisation: float
    visits_per_tour: float
    tour_hours: float
    diversions: int
    replans: int
    proved_optimal: float
    fallbacks: int
    replan_ms: float = field(compare=False)
    trace: Trace | None = field(default=None, compare=False, repr=False)
    shift_hours: float = 0.0
    dropped_stops: int = 0
    skipped_stops: int = 0
    overruns: int = 0
    warm_up: int = 0
    independent_weeks: bool = field(default=False, compare=False)
    replications: tuple[RunResult, ...] = field(default=(), repr=False)
    seed: int | None = field(default=None, compare=False)
    charges: dict[str, tuple[float, ...]] = field(default_factory=dict, hash=False)
    counts: dict[str, tuple[float, ...]] = field(default_factory=dict, hash=False)
    units_demanded: tuple[float, ...] = field(default=(), repr=False)
    units_lost: tuple[float, ...] = field(default=(), repr=False)
    supply: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "supply", tuple(self.supply) or (0.0,) * self.weeks)

    @property
    def weeks(self) -> int:
        return len(self.holding)

    @property
    def total(self) -> tuple[float, ...]:
        parts = self.holding, self.lost_sales, self.transport, self.fleet_cost, self.supply
        return tuple(sum(week) for week in zip(*parts, *self.charges.values(), strict=True))

    @property
    def demand(self) -> float:
        """Units asked for per week."""
        return sum(site.demanded for site in self.service) / self.weeks

    @property
    def fill_rate(self) -> float:
        demanded = sum(site.demanded for site in self.service)
        return 1 - sum(site.lost for site in self.service) / demanded if demanded else 1.0

    @property
    def delivered(self) -> float:
        """Units per week."""
        return sum(site.delivered for site in self.service) / self.weeks

    @property
    def cost_per_unit(self) -> float | None:
        """Transport cost per unit delivered; None if nothing was."""
        return sum(self.transport) / self.weeks / self.delivered if self.delivered else None

    @property
    def run_outs(self) -> int:
        """In the whole run, at all retailers."""
        return sum(site.run_outs for site in self.service)

    @property
    def hours_below_minimum(self) -> float:
        """In the whole run, added up over the retailers."""
        return sum(site.hours_below_minimum for site in self.service)

    @property
    def by_product(self) -> dict[str, Service]:
        """The service of each product's tanks, added up. Empty without products."""
        tanks: dict[str, list[Service]] = {}
        for tank in self.service:
            if tank.product is not None:
                tanks.setdefault(tank.product, []).append(tank)
        return {product: _added_up(product, own) for product, own in tanks.items()}

    @property
    def cycle_weeks(self) -> float:
        """How long a delivery lasts at the median retailer; for one that had none, its first stock."""
        lasts = [
            (site.delivered / site.visits if site.delivered else site.initial_stock) / site.demanded
            for site in self.service
            if site.demanded and (site.delivered or not site.lost)
        ]
        return float(np.median(lasts)) * self.weeks if lasts else 0.0

    def estimate(self, cost: str = "total") -> Estimate:
        """The weekly total, one of its parts such as holding or supply, the fill_rate, or a count."""
        if cost not in (known := (*COSTS, "supply", "fill_rate", *self.charges, *self.counts)):
            raise InputError(f"there is no cost named {cost!r}; use {', '.join(known)}")
        return estimate_of(weekly_values(self, cost), self)

    def minus(self, other: RunResult) -> Estimate:
        """The weekly total less another run's, paired week by week and replication by replication."""
        ours, theirs = weekly_values(self, "total"), weekly_values(other, "total")
        if ours.shape != theirs.shape:
            raise InputError("only runs with as many weeks and replications as each other can be paired")
        demands = [weekly_values(run, "units_demanded") for run in (self, other)]
        if all(each.size for each in demands) and not np.allclose(demands[0], demands[1]):
            seeds = f" (seeds {self.seed} and {other.seed})" * (self.seed != other.seed)
            warn(
                f"{self.policy} and {other.policy} met different customers{seeds}, so pairing their weeks "
                "does not narrow the interval; run both on one scenario with one seed",
                UserWarning,
            )
        return estimate_of(ours - theirs, self, other)


def _added_up(product: str, tanks: list[Service]) -> Service:
    figures = [key.name for key in fields(Service) if key.name not in ("name", "location", "product")]
    totals: dict[str, Any] = {key: sum(getattr(tank, key) for tank in tanks) for key in figures}
    return Service(product, **totals, product=product)


def weekly_values(run: RunResult, name: str) -> Floats:
    """A row of weeks for each replication. A charge or count that it does not have is zero."""
    runs = run.replications or [run]
    if name == "fill_rate":
        # The ratio, made linear: the weeks' mean is the run's fill rate, even where demand is uneven.
        demanded, lost = weekly_values(run, "units_demanded"), weekly_values(run, "units_lost")
        return run.fill_rate - (lost - (1 - run.fill_rate) * demanded) / (demanded.mean() or 1.0)
    if name in (*COSTS, "supply", "units_demanded", "units_lost"):
        return np.array([getattr(each, name) for each in runs])
    return np.array([(each.charges | each.counts).get(name, (0.0,) * run.weeks) for each in runs])


def own_names(runs: Collection[RunResult]) -> tuple[list[str], list[str]]:
    """Of the charges, and of the counts, that any of these runs has."""
    return sorted({n for run in runs for n in run.charges}), sorted({n for run in runs for n in run.counts})


def further_costs(runs: Collection[RunResult]) -> list[str]:
    """Those that are shown only where there are any: the supply, and the charges."""
    return ["supply"] * any(any(run.supply) for run in runs) + own_names(runs)[0]


def own_estimate(run: RunResult, name: str) -> Estimate:
    return estimate_of(weekly_values(run, name), run)


def estimate_of(weekly: Floats, *runs: RunResult) -> Estimate:
    """Every interval that is shown of a run comes from here."""
    if len(weekly) > 1:
        return across_replications(weekly)
    if all(run.independent_weeks for run in runs):
        return Estimate.of(weekly[0])
    return across_correlated_weeks(weekly[0], max(run.cycle_weeks for run in runs))
