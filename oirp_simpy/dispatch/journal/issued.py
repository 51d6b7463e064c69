"""A plan that was issued, read back from its JSON and counted in hours from a new moment."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from oirp_simpy.dispatch.journal.entries import tank_numbers
from oirp_simpy.dispatch.sheets.basis import Basis
from oirp_simpy.dispatch.sheets.places import location_of
from oirp_simpy.dispatch.sheets.records import from_json, moved, require_within
from oirp_simpy.dispatch.sheets.result import FORMAT, Change, DeliveryPlan, OrderStatus, Risk
from oirp_simpy.dispatch.sheets.shifts import DeliveryTrip, DriverShift
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.storage.atomic import restore

Keep = str | os.PathLike[str] | DeliveryPlan | Mapping[str, Any]

_MEND = "give a plan.json from --out, or what --json printed"


@dataclass(frozen=True)
class IssuedPlan:
    """As much of a `DeliveryPlan` as its JSON holds. It was made for the hour `made`."""

    scenario: str
    at: datetime | None
    days: int | None
    until: float
    policy: str
    planner: str | None
    objective: float | None
    proved_optimal: bool
    fallback: bool
    replanned_until: float | None
    without: tuple[str, ...]
    orders: tuple[OrderStatus, ...]
    shifts: tuple[DriverShift, ...]
    later: tuple[DriverShift, ...]
    basis: Basis
    made: float = 0.0
    changes: tuple[Change, ...] = ()
    at_risk: tuple[Risk, ...] = ()
    below_minimum: tuple[Risk, ...] = ()

    def seen_from(self, problem: Problem) -> "IssuedPlan":
        """With hours as this problem counts them. Without a calendar no time has passed."""
        if (calendar := problem.calendar) is None or self.at is None:
            return self
        passed = (calendar.time_at(0) - calendar.local(self.at)) / timedelta(hours=1)
        return replace(moved(self, lambda hour: hour - passed), made=-passed) if passed else self


def read_kept(keep: Keep, problem: Problem) -> Mapping[str, Any]:
    """The JSON of the plan that `--keep` gives, which anybody may have edited."""
    name = str(keep) if isinstance(keep, str | os.PathLike) else "the plan to keep"
    data = _load(Path(keep)) if isinstance(keep, str | os.PathLike) else keep
    data = data.to_dict() if isinstance(data, DeliveryPlan) else data
    plan_in(data, name, _MEND)
    sizes = {truck.name: truck.capacity for truck in problem.trucks}
    try:
        for n, trip in enumerate(data["trips"]):
            for key in ("stops", "loadings") if trip.get("truck_name") in sizes else ():
                for k, call in enumerate(trip[key]):
                    require_within(
                        f"trips[{n}].{key}[{k}].quantity", call["quantity"], 0, sizes[trip["truck_name"]]
                    )
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name}: {error}; {_MEND}") from None
    return data


def plan_in(data: Any, name: str, mend: str = _MEND) -> IssuedPlan:
    if not isinstance(data, Mapping) or "trips" not in data:
        raise InputError(f"{name}: is no plan; {mend}")
    if data.get("format") != FORMAT:
        raise InputError(f"{name}: has format {data.get('format')!r}, and this version reads format {FORMAT}")
    if data.get("basis") is None:
        raise InputError(
            f"{name}: has no `basis`, so it cannot be kept; make the plan again with this version"
        )
    try:
        trips = from_json(tuple[DeliveryTrip, ...], data["trips"], "trips")
        bare = [shift | {"trips": []} for shift in data["shifts"]]
        # A plan from before there were changes is saved with null for them.
        known = {"shifts": bare, "made": 0, "changes": data.get("changes") or []}
        plan = from_json(IssuedPlan, {**data, **known}, "")
        owners = [trip["shift"] for trip in data["trips"]]
    except ValueError as error:
        raise InputError(f"{name}: {error}; {mend}") from None
    except (KeyError, TypeError):
        raise InputError(f"{name}: its `trips` or `shifts` are not what was written; {mend}") from None
    shifts = [
        replace(
            shift, trips=tuple(trip for trip, owner in zip(trips, owners, strict=True) if owner == number)
        )
        for number, shift in enumerate(plan.shifts)
    ]
    shown, later = (tuple(shift for shift in each if shift.trips) for each in (shifts, plan.later))
    return replace(plan, shifts=shown, later=later)


def renamed(plan: IssuedPlan, scenario: Scenario) -> IssuedPlan:
    """With each tank under the name that its id has now, and each truck under its present number."""
    sites, numbers = scenario.problem.retailers, tank_numbers(scenario)
    now = {site.name: site for site in sites}
    now |= {tank.name: sites[numbers[tank.key]] for tank in plan.basis.stock if tank.key in numbers}
    trucks = {truck.name: k for k, truck in enumerate(scenario.problem.trucks)}

    def named(records: Iterable[Any]) -> tuple[Any, ...]:
        return tuple(replace(x, name=now[x.name].name) if x.name in now else x for x in records)

    def trip_of(trip: DeliveryTrip) -> DeliveryTrip:
        stops = (replace(s, location=location_of(now[s.name])) if s.name in now else s for s in trip.stops)
        return replace(trip, stops=named(stops))

    def sheet(shift: DriverShift) -> DriverShift:
        return replace(shift, truck=trucks.get(shift.truck_name, 0), trips=tuple(map(trip_of, shift.trips)))

    basis = replace(plan.basis, stock=named(plan.basis.stock), delivered=named(plan.basis.delivered))
    shifts, later = (tuple(map(sheet, each)) for each in (plan.shifts, plan.later))
    return replace(plan, orders=named(plan.orders), shifts=shifts, later=later, basis=basis)


def _load(path: Path) -> Any:
    try:
        restore(path if path.is_dir() else path.parent)
        # From bytes, json takes the UTF-16 that PowerShell's `>` writes.
        return json.loads((path / "plan.json" if path.is_dir() else path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); {_MEND}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: is not JSON; {_MEND}") from None
