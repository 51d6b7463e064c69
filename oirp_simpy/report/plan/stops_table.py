"""stops.csv: a row for each tank that a stop serves. Filled in, it is a table of deliveries."""

from collections.abc import Iterator

from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.dispatch.sheets.steps import pause_text, steps_of
from oirp_simpy.report.plan.routes import Route, routes_of
from oirp_simpy.report.plan.wording import Clock, compartments_text

_Row = tuple[object, ...]


def stops_table(plan: DeliveryPlan) -> list[_Row]:
    """Sheets, trips, stops and compartments count from 1, as on the route sheets."""
    titles = (
        *("sheet", "trip", "stop", "truck_name", "driver", "arrive", "arrive_at", "location", "name"),
        *("product", "quantity", "compartments", "stock_before", "stock_after", "address"),
        *(("lon", "lat") if plan.geographic else ("x", "y")),
        *("room", "unit", "depot", "pauses", "delivered"),
    )
    clock, depots, rows = Clock(plan), dict[int, str](), list[_Row]([titles])
    for route in routes_of(plan):
        rows += _rows(route, plan.unit, clock, depots)
    return rows


def _rows(route: Route, unit: str | None, clock: Clock, depots: dict[int, str]) -> Iterator[_Row]:
    """`depots` has where each truck last loaded. A pause is noted at the next stop, or else at the last."""
    shift, visits, stops, pauses = route.shift, iter(route.visits), [], list[str]()
    for trip, each in enumerate(route.rounds, 1):
        for step in steps_of(each.trip):
            if step.loading:
                depots[shift.truck] = step.loading.depot
            elif step.pause:
                pauses.append(
                    f"{pause_text(step.pause)} at {clock.time(step.hour, clock.day_of(shift.start))}"
                )
            elif step.deliveries:
                stops.append((trip, next(visits), depots.get(shift.truck), pauses))
                pauses = []
    for *_, last in stops[-1:]:
        last += pauses
    for trip, visit, depot, noted in stops:
        for to in visit.deliveries:
            yield (
                *(route.sheet, trip, visit.number, shift.truck_name, shift.driver, to.arrive),
                # A spreadsheet takes this for a time only with a space in place of the T, and no offset.
                to.arrive_at and to.arrive_at.replace(tzinfo=None).isoformat(" ", "seconds"),
                *(to.location, to.name, to.product, to.quantity, compartments_text(to.drawn)),
                *(to.stock_before, to.stock_after, to.address, *(visit.point or (None, None))),
                *(to.room, unit, depot, "; ".join(noted) if to is visit.first else None, None),
            )
