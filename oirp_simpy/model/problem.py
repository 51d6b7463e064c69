"""The problem, which is all that a policy may know, and the scenario, which adds what it may not."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.demand import Forecast, RateChange, Replay
from oirp_simpy.model.depots import Depot, check_depots, placed_depots, stocks
from oirp_simpy.model.errors import InputError, require_amount
from oirp_simpy.model.fleet import (
    Driver,
    Fleet,
    Truck,
    carries,
    changed_fleet,
    drivers_of,
    require_truck,
    trucks_driven,
    trucks_of,
    work_rules_of,
)
from oirp_simpy.model.hours import DAY, Hours, Window, as_hours
from oirp_simpy.model.messages import quoted, suggestion
from oirp_simpy.model.network import DEPOT, Garages, Network, distances_of
from oirp_simpy.model.outages import Availability, Outage, Subject, spells_out
from oirp_simpy.model.products import check_products, group_by_location
from oirp_simpy.model.profile import DemandProfile
from oirp_simpy.model.readings import DailyTables
from oirp_simpy.model.retailer import Retailer, least_delivery
from oirp_simpy.model.settings import STRATEGIES_WITH_SETTINGS, Settings
from oirp_simpy.model.work_rules import WorkRules

OBJECTIVES = ("cost", "ratio")


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a policy may know: the retailers with their believed demand, the roads and the trucks.

    Attributes:
        retailers: The sites or tanks, in the order of the network.
        network: The travel times between them and the depot.
        fleet: The trucks and their drivers.
        hours_per_day: Working hours; with a calendar always 24.
        days_per_week: Working days; with a calendar always 7.
        settings: By strategy, levels that it is given instead of computing them.
        calendar: Gives the hours dates, as shifts, opening hours and patterns need.
        depot_open: The hours for loading; None means always.
        garages: Places other than the depot where trucks are kept, or load.
        forecast: Demand by the hour, in place of the retailers' usual demand.
        objective: The least "cost", or the least "ratio" of transport cost to units delivered.
        depots: Where trucks load, if there are several places or one needs a name, products or a price.
        outages: Who or what is out, and when.
    """

    retailers: tuple[Retailer, ...]
    network: Network
    fleet: Fleet
    hours_per_day: float = 20.0
    days_per_week: float = 5.0
    settings: Mapping[str, Settings] = field(default_factory=dict)
    calendar: Calendar | None = None
    depot_open: Hours | None = None
    garages: Garages | None = None
    forecast: Forecast | None = None
    objective: str = "cost"
    depots: tuple[Depot, ...] = ()
    outages: tuple[Outage, ...] = ()

    def __post_init__(self) -> None:
        for key in ("retailers", "depots", "outages"):
            object.__setattr__(self, key, tuple(getattr(self, key)))
        require_amount("hours_per_day", self.hours_per_day, positive=True)
        require_amount("days_per_week", self.days_per_week, positive=True)
        count = len(self.retailers)
        if len(self.network.hours) != count + 1:
            raise InputError(f"{count} retailers, but the network has {len(self.network.hours) - 1}")
        name, times = Counter(retailer.name for retailer in self.retailers).most_common(1)[0]
        if times > 1:
            raise InputError(f"{times} retailers are named {name!r}; give each its own name")
        for strategy, given in self.settings.items():
            if strategy not in STRATEGIES_WITH_SETTINGS:
                raise InputError(f"no settings for {strategy!r}; use {', '.join(STRATEGIES_WITH_SETTINGS)}")
            if any(len(levels) != count for levels in (given.reorder, given.order_up_to) if levels):
                raise InputError(f"the levels of {strategy} need one number for each of {count} retailers")
        if self.objective not in OBJECTIVES:
            raise InputError(f"unknown objective {self.objective!r}; use {' or '.join(OBJECTIVES)}")
        self._check_calendar()
        self._check_trucks()
        check_products(self)
        check_depots(self)
        self._check_handling()
        vars(self)["_spells_out"] = spells_out(self)

    def _check_calendar(self) -> None:
        object.__setattr__(self, "depot_open", as_hours(self.depot_open))
        hours = [*(d.open for d in self.depot_at.values()), *(r.open for r in self.retailers)]
        hours += [driver.shifts for driver in self.drivers]
        if self.calendar is not None:
            object.__setattr__(self, "hours_per_day", float(DAY))
            object.__setattr__(self, "days_per_week", 7.0)
        elif any(given and not given.always for given in hours):
            raise InputError("shifts and opening hours need a calendar; give `start` under [time]")
        demand_profile(self)

    def _check_trucks(self) -> None:
        garages, names = self.garages.names if self.garages else (), [truck.name for truck in self.trucks]
        if len(self.roads.hours) != len(self.network.hours) + len(garages):
            raise InputError("the garages were placed in another network; place them in this one")
        places = {*garages, *(depot.name for depot in self.depots)}
        for truck in self.trucks:
            if truck.garage is not None and truck.garage not in places:
                mend = suggestion(truck.garage, garages) if garages else "give the problem its `garages`"
                raise InputError(
                    f"{quoted(truck.name)} is kept at the unknown {quoted(truck.garage)}; {mend}"
                )
        if any(truck.cost_per_distance for truck in self.trucks) and distances_of(self.roads) is None:
            raise InputError("a cost_per_distance needs coordinates, or `distances` under [travel]")
        for retailer in self.retailers:
            for name in retailer.allowed_trucks or ():
                require_truck(name, names, f"allowed_trucks of {quoted(retailer.name)}")

    def _check_handling(self) -> None:
        stops = [*zip(self.unload_hours.tolist(), (site.name for site in self.retailers), strict=True)]
        takes, place = max(stops + [(d.reload_hours or 0.0, d.name) for d in self.depot_at.values()])
        for driver, rules in zip(self.drivers, self.work_rules, strict=True):
            if takes > rules.break_after_working:
                raise InputError(
                    f"a stop at {quoted(place)} takes {takes:g} hours, but {quoted(driver.name)} needs "
                    f"a break after {rules.break_after_working:g}; raise break_after_working"
                )
        for i, site in enumerate(self.retailers):
            if least := least_delivery(site):
                loads = [truck.capacity for k, truck in enumerate(self.trucks) if self.admits(i, k)]
                if loads and least > max(loads) * (1 + 1e-9):
                    raise InputError(
                        f"no truck that may serve {quoted(site.name)} carries its least delivery of "
                        f"{least:g}; lower its min_delivery or step to {max(loads):g} or less"
                    )

    def __reduce__(self) -> tuple[Any, ...]:
        # Leaves out the cached arrays, which pickle would make writable.
        return Problem, tuple(getattr(self, key.name) for key in fields(self))

    @property
    def hours_per_week(self) -> float:
        return self.hours_per_day * self.days_per_week

    @cached_property
    def trucks(self) -> tuple[Truck, ...]:
        """Each truck, whether listed or one of so many alike."""
        return trucks_of(self.fleet)

    @cached_property
    def drivers(self) -> tuple[Driver, ...]:
        """The listed drivers, and then one for each truck that has none."""
        return drivers_of(self.fleet)

    @cached_property
    def work_rules(self) -> tuple[WorkRules, ...]:
        """The limits of each of the `drivers`, with what is left to the truck and the fleet filled in."""
        return work_rules_of(self.fleet)

    @cached_property
    def depot_at(self) -> Mapping[int, Depot]:
        """Each depot by its place in `roads`, DEPOT first. A `Stop` at any of these places loads."""
        return placed_depots(self)

    @property
    def roads(self) -> Network:
        """The network, with the garages too."""
        return self.garages.roads if self.garages else self.network

    def garage_of(self, truck: int) -> int:
        """Its place in `roads`: DEPOT, or a number below that."""
        name = self.trucks[truck].garage
        garages = self.garages.names if self.garages else ()
        return -2 - garages.index(name) if name in garages else DEPOT

    def drivers_of(self, truck: int) -> list[int]:
        """Their places in `drivers`."""
        return [driver for driver, trucks in enumerate(self._trucks_driven) if truck in trucks]

    def trucks_of(self, driver: int) -> list[int]:
        """The places in `trucks` of those that this driver may take."""
        return list(self._trucks_driven[driver])

    @cached_property
    def _trucks_driven(self) -> list[list[int]]:
        numbers = {truck.name: number for number, truck in enumerate(self.trucks)}
        return [[numbers[name] for name in trucks_driven(driver)] for driver in self.drivers]

    def admits(self, retailer: int, truck: int) -> bool:
        """Whether this truck may deliver there."""
        tank, vehicle = self.retailers[retailer], self.trucks[truck]
        allowed = tank.allowed_trucks is None or vehicle.name in tank.allowed_trucks
        return allowed and carries(vehicle, tank.product)

    @cached_property
    def products(self) -> tuple[str, ...]:
        """Those that the retailers name, in the order in which they first do."""
        return tuple(dict.fromkeys(r.product for r in self.retailers if r.product is not None))

    def tanks_at(self, retailer: int) -> tuple[int, ...]:
        """The retailers at this one's location, itself included, in order. One stop can serve them all."""
        return self._locations[retailer]

    @cached_property
    def _locations(self) -> tuple[tuple[int, ...], ...]:
        return group_by_location(self.retailers)

    def shift_windows(self, driver: int, start: float, end: float, truck: int | None = None) -> list[Window]:
        """The (first, last) hours of a driver's windows that reach into this spell. They may be infinite.

        Outages are cut out: the driver's, and those of this `truck` or of the driver's only one.
        """
        return shift_hours(self, driver, truck).windows(self.calendar, start, end)

    def open_windows(
        self, facility: int, start: float, end: float, product: str | None = None
    ) -> list[Window]:
        """Likewise for deliveries at a retailer, or for loading at a depot, perhaps of one `product`."""
        return opening_hours(self, facility, product).windows(self.calendar, start, end)

    def demand_between(self, start: float, end: float) -> tuple[Floats, Floats]:
        """Each retailer's mean and variance of demand between two hours, with patterns and forecast."""
        if not (math.isfinite(start) and start <= end < math.inf):
            raise InputError(
                f"demand between hours {start:g} and {end:g}: give finite hours, the earlier first"
            )
        mean, variance = demand_profile(self).until(start, np.array([end], dtype=float))
        return mean[:, 0], variance[:, 0]

    @cached_property
    def unload_hours(self) -> Floats:
        usual = self.fleet.unload_hours
        return frozen([usual if site.unload_hours is None else site.unload_hours for site in self.retailers])

    @cached_property
    def minimum(self) -> Floats:
        return frozen([retailer.minimum for retailer in self.retailers])

    @cached_property
    def demand_mean(self) -> Floats:
        """μ: units an hour, by retailer."""
        return frozen([retailer.demand.mean for retailer in self.retailers])

    @cached_property
    def demand_sd(self) -> Floats:
        """σ: the standard deviation of one hour's demand, by retailer."""
        return frozen([math.sqrt(retailer.demand.variance) for retailer in self.retailers])

    @cached_property
    def holding_cost(self) -> Floats:
        return frozen([retailer.holding_cost for retailer in self.retailers])

    @cached_property
    def lost_sale_cost(self) -> Floats:
        return frozen([retailer.lost_sale_cost for retailer in self.retailers])

    @cached_property
    def capacity(self) -> Floats:
        return frozen([retailer.capacity for retailer in self.retailers])


def shift_hours(problem: Problem, driver: int, truck: int | None = None) -> Availability:
    trucks = problem.trucks_of(driver) if truck is None else [truck]
    out = _out(problem, ("driver", driver, None), *[("truck", trucks[0], None)] * (len(trucks) == 1))
    return Availability(problem.drivers[driver].shifts, out, shifts=True)


def opening_hours(problem: Problem, facility: int, *products: str | None) -> Availability:
    """Of a retailer; or of a depot, for a load with all these products."""
    if facility > DEPOT:
        return Availability(problem.retailers[facility].open, _out(problem, ("site", facility, None)))
    if (depot := problem.depot_at.get(facility)) is None or not all(stocks(depot, p) for p in products):
        return Availability(None, ((-math.inf, math.inf),))
    return Availability(depot.open, _out(problem, *(("depot", facility, p) for p in {None, *products})))


def _out(problem: Problem, *subjects: Subject) -> tuple[Window, ...]:
    spells = vars(problem)["_spells_out"]
    return tuple(sorted(spell for subject in subjects for spell in spells.get(subject, ()))) if spells else ()


def demand_profile(problem: Problem) -> DemandProfile:
    """Made once for each problem."""
    if "_profile" not in (cached := vars(problem)):
        demands = [retailer.demand for retailer in problem.retailers]
        cached["_profile"] = DemandProfile(demands, problem.calendar, problem.forecast)
    return cached["_profile"]


def has_rules(problem: Problem) -> bool:
    """Whether anything limits or prices a trip that the dissertation's model does not know of."""
    fleet = problem.fleet
    plain = Fleet(*(getattr(fleet, key.name) for key in fields(fleet) if not key.kw_only))
    of_sites = any(
        any(rule is not None for rule in (r.unload_hours, r.allowed_trucks, r.location, r.product))
        or r.visits_per_day
        or least_delivery(r)
        for r in problem.retailers
    )
    depots = [replace(depot, name="", open=None) for depot in problem.depot_at.values()]
    of_depots = depots != [Depot("", reload_hours=fleet.reload_hours)]
    return problem.calendar is not None or fleet != plain or of_sites or of_depots


def initial_load(problem: Problem, truck: int) -> float:
    """Unless it is given, a truck starts full; or empty, if there are products to choose from."""
    if (given := problem.trucks[truck].initial_load) is not None:
        return given
    return 0.0 if problem.products else problem.trucks[truck].capacity


@dataclass(frozen=True, eq=False)
class Scenario:
    """A problem, and the demand that really comes, of which no policy is told.

    Attributes:
        rate_changes: Changes in how often customers come.
        replay: Recorded sales to use in place of random ones.
        weeks: The default length of a run.
        stream: Scenarios that differ in it meet independent customers under the same seed.
        policies: Those to compare unless others are named.
        site_ids: Other names of the retailers, for tables such as the stock. Tanks may share one.
        where: Selects the rows that count in such tables.
        merged_products: By product, its other names.
        addresses: One for each retailer if any is known, for the drivers.
        daily_tables: How to read the tables that are given each day, as its file describes them.
    """

    name: str
    problem: Problem
    rate_changes: tuple[RateChange, ...] = ()
    replay: Replay | None = None
    weeks: int = 30
    stream: int = 0
    policies: tuple[str, ...] = ()
    site_ids: tuple[str, ...] = ()
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    merged_products: Mapping[str, Sequence[str]] = field(default_factory=dict)
    addresses: tuple[str, ...] = ()
    daily_tables: DailyTables = field(default_factory=DailyTables, kw_only=True)

    def __post_init__(self) -> None:
        count = len(self.problem.retailers)
        if any(not 0 <= change.retailer < count for change in self.rate_changes):
            raise InputError(f"a rate change must name a retailer from 0 to {count - 1}")
        if self.replay is not None and len(self.replay.hours) != count:
            raise InputError(f"the replay has {len(self.replay.hours)} retailers and the problem {count}")
        if self.replay is not None and self.rate_changes:
            raise InputError("replayed sales have no rate to change; drop the replay or the rate changes")

    def with_fleet(self, **changes: Any) -> Scenario:
        """The same customers with other trucks, as in `with_fleet(trucks=3)`.

        New `compartments` set the capacity, and a new `capacity` keeps their proportions.
        """
        if (fleet := changed_fleet(self.problem.fleet, changes)).trucks > limits.TRUCKS:
            raise InputError(
                f"{self.name}: {fleet.trucks:,} trucks cannot be run; give from 1 to the limit of "
                f"{limits.TRUCKS:,}"
            )
        return replace(self, problem=replace(self.problem, fleet=fleet))

    def with_values(self, values: Mapping[str, Any]) -> Scenario:
        """The same scenario with other values for some keys of a scenario file, in that file's units.

            busier = scenario.with_values({"retailers.arrivals_per_day": "x1.2", "fleet.capacity": 500})

        `retailers.KEY` is every site's, and a text such as "x1.2" multiplies the present value. Stock levels
        are computed anew, unless only the number of trucks or their fixed cost changes.
        """
        from oirp_simpy.experiments.variants import with_values

        return with_values(self, values)

    def with_computed_levels(self) -> Scenario:
        """Without the given levels and routes. Review periods stay."""
        settings = {
            strategy: Settings(review_hours=given.review_hours)
            for strategy, given in self.problem.settings.items()
        }
        return replace(self, problem=replace(self.problem, settings=settings))
