"""stops.csv: a row for each tank that a stop serves."""

from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.report.plan.routes import routes_of
from oirp_simpy.report.plan.wording import compartments_text


def stops_table(plan: DeliveryPlan) -> list[tuple[object, ...]]:
    """Sheets, trips, stops and compartments count from 1, as on the route sheets."""
    rows: list[tuple[object, ...]] = [
        (
            *("sheet", "trip", "stop", "truck_name", "driver", "arrive", "arrive_at", "location", "name"),
            *("product", "quantity", "compartments", "stock_before", "stock_after", "address"),
            *(("lon", "lat") if plan.geographic else ("x", "y")),
        )
    ]
    for route in routes_of(plan):
        for trip, each in enumerate(route.rounds, 1):
            rows += [
                (
                    *(route.sheet, trip, visit.number, route.shift.truck_name, route.shift.driver, to.arrive),
                    # A spreadsheet takes this for a time only with a space in place of the T, and no offset.
                    to.arrive_at and to.arrive_at.replace(tzinfo=None).isoformat(" ", "seconds"),
                    *(to.location, to.name, to.product, to.quantity, compartments_text(to.drawn)),
                    *(to.stock_before, to.stock_after, to.address, *(visit.point or (None, None))),
                )
                for visit in each.visits
                for to in visit.deliveries
            ]
    return rows
