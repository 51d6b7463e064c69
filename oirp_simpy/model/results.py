"""What a run leaves behind. Plain values, so that they cross processes and go into JSON."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.intervals import Estimate, across_correlated_weeks, across_replications
from oirp_simpy.model.summary import run_summary

COSTS = ("holding", "lost_sales", "transport", "fleet_cost", "total")


@dataclass(frozen=True)
class Service:
    """One retailer over a whole run, in units. A run-out is a spell without stock in which sales are lost."""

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
    """A row of the trace. `kind` is depart, arrive, divert, deliver, refill or lost_sale; and where
    trucks have drivers, also shift_start, shift_end, drop or skip. On shift, `driver` says who drives.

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

    `utilisation` is the share of truck hours spent driving, unloading or reloading. `replans` counts the
    plans that the policy returned; `proved_optimal` is a share of them and `fallbacks` a count.

    `shift_hours` are per week, for all drivers. In the whole run, `dropped_stops` were taken out of plans to
    make them legal, `skipped_stops` had become impossible, and `overruns` are shifts that broke a limit.

    No figure counts the weeks of `warm_up`. If it has `replications`, each figure is the mean of theirs, and
    the trace is the first one's. With `independent_weeks`, its intervals are the dissertation's.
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

    @property
    def weeks(self) -> int:
        return len(self.holding)

    @property
    def total(self) -> tuple[float, ...]:
        parts = zip(self.holding, self.lost_sales, self.transport, self.fleet_cost, strict=True)
        return tuple(sum(week) for week in parts)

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
        """The weekly total, holding, lost_sales, transport or fleet_cost."""
        if cost not in COSTS:
            raise InputError(f"there is no cost named {cost!r}; use {', '.join(COSTS)}")
        return _estimate(_weekly(self, cost), self)

    def minus(self, other: RunResult) -> Estimate:
        """The weekly total less another run's, paired week by week and replication by replication."""
        ours, theirs = _weekly(self, "total"), _weekly(other, "total")
        if ours.shape != theirs.shape:
            raise InputError("only runs with as many weeks and replications as each other can be paired")
        return _estimate(ours - theirs, self, other)


def _added_up(product: str, tanks: list[Service]) -> Service:
    figures = [key.name for key in fields(Service) if key.name not in ("name", "location", "product")]
    totals: dict[str, Any] = {key: sum(getattr(tank, key) for tank in tanks) for key in figures}
    return Service(product, **totals, product=product)


def _weekly(run: RunResult, cost: str) -> Floats:
    return np.array([getattr(each, cost) for each in run.replications or [run]])


def _estimate(weekly: Floats, *runs: RunResult) -> Estimate:
    """Every interval that is shown of a run comes from here."""
    if len(weekly) > 1:
        return across_replications(weekly)
    if all(run.independent_weeks for run in runs):
        return Estimate.of(weekly[0])
    return across_correlated_weeks(weekly[0], max(run.cycle_weeks for run in runs))


@dataclass(frozen=True)
class Comparison:
    """Runs that met the same customers, by label: the policy, and the fleet size where sizes differ.

    `agents` names the classes that took the place of the usual processes.
    """

    scenario: str
    weeks: int
    seed: int
    runs: dict[str, RunResult]
    agents: tuple[str, ...] = ()

    @property
    def warm_up(self) -> int:
        return next(iter(self.runs.values())).warm_up

    @property
    def replications(self) -> int:
        return len(next(iter(self.runs.values())).replications) or 1

    @property
    def cheapest(self) -> str:
        return min(self.runs, key=lambda label: sum(self.runs[label].total))

    def to_dict(self) -> dict[str, object]:
        """The object that `--json` prints. Costs are per week."""
        best = self.runs[self.cheapest]
        return {
            "format": 1,
            "scenario": self.scenario,
            "weeks": self.weeks,
            "seed": self.seed,
            "warm_up": self.warm_up,
            "replications": self.replications,
            "agents": list(self.agents),
            "cheapest": self.cheapest,
            "policies": {label: run_summary(run, best) for label, run in self.runs.items()},
        }
