"""A small plan written out in full, so that the files made from it can be held against known values."""

from datetime import datetime, timedelta

from oirp_simpy.dispatch.sheets.result import DeliveryPlan, OrderStatus, Risk, TankOutlook, Vehicle
from oirp_simpy.dispatch.sheets.shifts import Delivery, DeliveryTrip, DriverShift, Load, Loading

AT = datetime(2026, 1, 7, 5, 30)
PLAIN = {
    "scenario": "Stations",
    "near": "Ashford",
    "far": "Brook End",
    "dry": "Cold Hill",
    "truck": "Artic",
    "spare": "Rigid",
    "driver": "Nights",
    "diesel": "Diesel",
    "petrol": "Petrol",
    "address": "1 Mill Lane, Ashford",
    "garage": "Yard",
}
ODD = {
    "scenario": "</title><u>$title",
    "near": "<b>&",
    "far": "=1+1",
    "dry": "</script><!--",
    "truck": '"><u>Café',
    "spare": "</style>&amp;",
    "driver": "@<u>'Ann'",
    "diesel": "+</svg><u>",
    "petrol": "-</td><u>",
    "address": '=2+2,"<u>"\n</address>',
    "garage": "<u>$sheets",
}


def written_plan(names=PLAIN, at=AT, geographic=True):
    """A day shift of two trips, a shift through the night, a truck out of service and a tank left dry."""
    near, far, dry, diesel, petrol = (names[key] for key in ("near", "far", "dry", "diesel", "petrol"))
    garage, points = names["garage"], {near: (-1.2, 52.1), far: (-0.7, 52.3), dry: (-1.6, 52.4)}

    def time(hour):
        return None if at is None or hour is None else at + timedelta(seconds=round(3600 * hour))

    def stop(site, product, hour, quantity, *compartments):
        drawn = tuple(Load(number, product, quantity / len(compartments)) for number in compartments)
        address, hours = (names["address"], None) if site == near else (None, "Mo-Su 09:00-03:00")
        rest = (site, product, address, 500.0, 500.0 + quantity, 0.5, drawn, hours)
        return Delivery(f"{site} {product}", hour, float(quantity), time(hour), *rest)

    def trip(depart, loads, back, back_to, stops, returned=(), left=()):
        load = (Load(0, diesel, 9000.0), Load(1, diesel, 7000.0), Load(2, petrol, 6000.0))
        loading = Loading(loads, time(loads), 22000.0, load, returned)
        return DeliveryTrip(
            depart, back, stops, time(depart), time(back), back_to, load, (loading,), left, 2.0
        )

    def shift(driver, *trips):
        start, end = trips[0].depart, trips[-1].back
        return DriverShift(0, names["truck"], driver, garage, start, end, time(start), time(end), trips)

    both = (stop(near, diesel, 2.7499, 15000, 0, 1), stop(near, petrol, 2.7499, 6000, 2))
    rest = (Load(1, diesel, 1000.0),)
    day = shift(
        names["truck"],
        trip(1.0, 1.5, 4.0, "depot", both),
        trip(4.5, 4.0, 7.25, garage, (stop(far, diesel, 5.5, 8000, 0),), rest, (Load(2, petrol, 6000.0),)),
    )
    night = shift(names["driver"], trip(40.5, 41.0, 45.0, garage, (stop(far, diesel, 43.25, 7000, 1),)))

    def tank(site, product):
        served = [each for each in day.stops + night.stops if each.name == f"{site} {product}"]
        hours = (0.0, *(each.arrive for each in served for _ in range(2)), 66.5)
        stock = (1000.0, *(level for each in served for level in (500.0, each.stock_after)), 0.0)
        band = [tuple(factor * level for level in stock) for factor in (0.8, 1.2)]
        reading = (None, None, None) if site == dry else (1400.0, -6.0, time(-6.0))
        facts = (site, product, names["address"] if site == near else None, points[site], 20000.0, 400.0)
        return TankOutlook(f"{site} {product}", *facts, *reading, hours, stock, *band)

    return DeliveryPlan(
        *(names["scenario"], "LOOKAHEAD", "horizon", at, 3, 66.5, time(66.5)),
        warnings=(f"{dry} has no reading",),
        at_risk=(
            Risk(f"{dry} {petrol}", 20.0, time(20.0), f"only {names['spare']} may go", 900.0, None, None),
        ),
        orders=(
            OrderStatus(f"{near} {petrol}", 5000.0, 6.5, time(6.5), 0.0, 5000.0, True, None),
            OrderStatus(f"{far} {diesel}", 30000.0, 30.5, time(30.5), 0.0, 8000.0, False, "it has no room"),
        ),
        shifts=(day, night),
        later=(),
        tanks=(tank(near, diesel), tank(near, petrol), tank(far, diesel), tank(dry, petrol)),
        trucks=(
            Vehicle(names["truck"], 25000.0, (9000.0, 7000.0, 6000.0, 3000.0), garage, (-1.1, 51.8), True),
            Vehicle(names["spare"], 9000.0, (), "depot", (-1.0, 52.0), False),
        ),
        depot=(-1.0, 52.0),
        geographic=geographic,
    )
