"""From a site's values, whose rates are per day, to the model's retailer, whose rates are per hour."""

import math

from oirp_simpy.files.clock import Clock
from oirp_simpy.files.faults import located
from oirp_simpy.files.list_cells import names_listed
from oirp_simpy.files.scenario.fleet_section import find_truck
from oirp_simpy.files.scenario.sites import Site
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model.demand import PATTERNS, Demand
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted
from oirp_simpy.model.problem import Retailer


def retailer_from(site: Site, clock: Clock, trucks: SiteIndex | None) -> Retailer:
    """`trucks` is None if their table could not be read."""
    site.check_calendar(clock)
    site.settle_shares()
    values = site.values
    for key in ("arrivals_per_day", "holding_cost", "lost_sale_cost"):
        if key not in values:
            mend = "give it for the site or under [defaults]"
            mend += ", or name a log under [sales]" * (key == "arrivals_per_day")
            raise InputError(f"{site.place}: {quoted(site.name)} has no {key}; {mend}")
    capacity = values.get("capacity", math.inf)
    if values.get("initial", 0) > capacity:
        raise site.fault(
            "initial",
            f"{quoted(site.name)} starts with {values['initial']:g}, above its capacity of {capacity:g}; "
            "lower the initial stock or raise the capacity",
        )
    capacity = _safe_fill(site, capacity)
    if values.get("minimum", 0) >= capacity:
        raise site.fault(
            "minimum",
            f"{values['minimum']:g} fills {quoted(site.name)}, which holds {capacity:g}; lower it",
        )
    rate = values["arrivals_per_day"] / clock.hours_per_day
    allowed = _allowed_trucks(site, trucks) if trucks else None
    if not (visits := values.get("visits_per_day", 1.0)).is_integer():
        raise site.fault("visits_per_day", f"{visits:g} cannot be used; give a whole number")
    with located(site.places.get("min_delivery", site.places.get("step", site.place))):
        return Retailer(
            site.name,
            Demand(rate, **site.given(["mean_size", "size_sd", "day_factors", *PATTERNS])),
            values["holding_cost"] / clock.hours_per_day,
            values["lost_sale_cost"],
            capacity,
            min(values["initial"], capacity) if "initial" in values else None,
            allowed_trucks=allowed,
            visits_per_day=int(visits) if "visits_per_day" in values else None,
            **site.given(["open", "unload_hours", "minimum", "location", "product"]),
            **site.given(["min_delivery", "step", "allows_layover", "gauge_hours"]),
        )


def _safe_fill(site: Site, capacity: float) -> float:
    """The capacity to plan with. Beside a large tank, a bare 90 or 0.9 is a share of it."""
    if (safe := site.values.get("safe_fill")) is None or math.isinf(capacity):
        return safe or capacity
    for reading in (safe, safe * capacity / 100, safe * capacity):
        if capacity / 2 <= reading <= capacity * (1 + 1e-9):
            return float(min(reading, capacity))
    raise site.fault(
        "safe_fill",
        f"{safe:g} is not between half and all of the capacity of {capacity:g}; correct it, or `ignore` it",
    )


def _allowed_trucks(site: Site, trucks: SiteIndex) -> tuple[str, ...] | None:
    if (names := allowed_names(site, trucks)) is None:
        return None
    return tuple(trucks.names[find_truck(site, "allowed_trucks", name, trucks)] for name in names)


def allowed_names(site: Site, trucks: SiteIndex) -> list[str] | None:
    """None for all."""
    return names_listed(site.values["allowed_trucks"], trucks) if "allowed_trucks" in site.values else None
