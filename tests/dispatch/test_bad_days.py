"""Late trucks, skipped stops, failing gauges and absent drivers. Site 0 is an hour from the depot."""

import csv
from dataclasses import replace
from datetime import date
from functools import partial

import pytest
from operations import DAYS
from three_sites import FULL, TUESDAY, hours, plan, stock_now, stops_at, three_sites

from oirp_simpy import DeliveryReport, Demand, Driver, InputError, Order, Outage, TruckState, write_plan
from oirp_simpy.cli.plan_text import plan_text

LOW = FULL | {"site 0": 10.0}
WEDNESDAY = TUESDAY + hours(24)


@pytest.fixture
def dispatch(tmp_path):
    return partial(plan, journal=tmp_path / "firm.db")


def kinds(made):
    return [(doubt.name, doubt.kind) for doubt in made.doubts]


def coming(made, name="site 0"):
    return [stop for stop in stops_at(made, name) if stop.arrive >= 0]


def with_drivers(**terms):
    drivers = [Driver("Ann", "Rigid", DAYS), Driver("Bo", "Artic", DAYS)]
    return three_sites().with_fleet(drivers=drivers, **terms)


def test_a_late_truck_is_waited_for_and_later_taken_to_have_missed_the_stop(dispatch):
    order = Order("site 0", 100, date(2026, 1, 7))
    (stop,) = coming(first := dispatch(LOW, orders=[order]))
    late = dispatch({"site 0": 3.2}, at=stop.arrive_at + hours(0.4))
    assert kinds(late) == [("site 0", "late")]
    assert [(each.arrive, each.quantity) for each in coming(late)] == [(0, stop.quantity)]
    assert late.shifts[0].end_at == first.shifts[0].end_at + hours(0.4)
    missed = dispatch({"site 0": 0.4}, at=WEDNESDAY)
    assert kinds(missed) == [("site 0", "missed")] and missed.orders[0].delivered == 0
    assert missed.orders[0].met and coming(missed)[0].arrive < 12
    assert [truck.load[0].quantity for truck in missed.basis.trucks] == [400, 400]


def test_a_late_truck_that_comes_after_all_leaves_no_doubt(dispatch):
    (stop,) = coming(dispatch(LOW))
    dispatch({"site 0": 3.2}, at=stop.arrive_at + hours(0.4))
    after = dispatch({"site 0": stop.stock_after - 42}, at=WEDNESDAY)
    assert not after.doubts and not coming(after)


@pytest.mark.parametrize("share", [0.0, 0.4, 1.0])
def test_the_stops_table_filled_in_says_what_was_delivered(dispatch, tmp_path, share):
    write_plan(first := dispatch(FULL | {"site 0": 45}, orders=[Order("site 0", 200, 10)]), tmp_path)
    (row, *_) = rows = list(csv.DictReader((tmp_path / "stops.csv").read_text().splitlines()))
    assert row["delivered"] == "" and row["name"] == "site 0"
    row["delivered"] = got = round(share * float(row["quantity"]))
    with (tmp_path / "done.csv").open("w", newline="") as file:
        csv.writer(file).writerows([row.keys(), *(each.values() for each in rows)])
    second = dispatch([], deliveries=tmp_path / "done.csv", at=TUESDAY + hours(13))
    assert stock_now(second)[0] == pytest.approx(45 - 26 + got)
    assert kinds(second) == [("site 0", "missed")] * (share < 1)
    assert (second.orders[0].delivered, second.orders[0].met) == (min(got, 200), share == 1)
    assert bool(coming(second)) == (share < 1)
    assert second.basis.trucks[first.shifts[0].truck].load[0].quantity == pytest.approx(400 - got)


def test_a_delivery_that_nobody_planned_counts_and_a_full_tank_is_a_reading(dispatch):
    dispatch(FULL | {"site 1": 200})
    reports = [
        DeliveryReport("site 1", 50, TUESDAY + hours(2)),
        DeliveryReport("site 2", 5, TUESDAY + hours(3), full=True),
    ]
    second = dispatch([], deliveries=reports, at=TUESDAY + hours(4))
    assert stock_now(second) == pytest.approx([272, 242, 298]) and not second.doubts


def test_a_false_zero_brings_a_truck_with_what_fits_and_is_forgotten_when_the_gauge_recovers(dispatch):
    dispatch(FULL | {"site 0": 200})
    zero = dispatch({"site 0": 0}, at=WEDNESDAY)
    first, *_ = stops = coming(zero)
    assert (
        kinds(zero) == [("site 0", "jump")]
        and "read 0" in zero.doubts[0].text
        and "152" in zero.doubts[0].text
    )
    assert first.arrive < 12 and sum(s.quantity for s in stops) <= 300 - 152 + 2 * stops[-1].arrive
    well = dispatch({"site 0": 150}, at=WEDNESDAY + hours(1))
    assert stock_now(well)[0] == 150 and not well.doubts and not well.at_risk


def test_a_jump_is_believed_once_the_next_reading_bears_it_out(dispatch):
    dispatch(FULL)
    assert kinds(dispatch({"site 0": 100}, at=TUESDAY + hours(2))) == [("site 0", "jump")]
    borne_out = dispatch({"site 0": 91}, at=TUESDAY + hours(6))
    assert stock_now(borne_out)[0] == 91 and not borne_out.doubts


def test_a_stuck_gauge_is_set_aside_and_then_ignored(dispatch):
    dispatch(FULL)
    for day in (1, 2, 3):
        made = dispatch({"site 0": 280, "site 1": 280 - 48 * day}, at=TUESDAY + hours(24 * day))
        assert kinds(made) == [("site 0", "stuck")] and stock_now(made)[0] == pytest.approx(280 - 48 * day)
    assert "run on its forecast" in made.doubts[0].text and plan_text(made).split("\n\n")[1].startswith(
        "1 doubt"
    )


def test_sales_that_double_are_learnt_without_a_doubt(dispatch):
    scenario = three_sites(sites={0: {"capacity": 900.0}})
    for day in range(4):
        made = dispatch({"site 0": 880 - 96 * day}, scenario, at=TUESDAY + hours(24 * day))
        assert not made.doubts
    tank = made.tanks[0]
    assert tank.expected[0] - tank.expected[tank.hours.index(24)] == pytest.approx(96, rel=0.15)


def test_a_sick_driver_is_left_out_for_the_day_and_leaves_no_ghost(dispatch):
    scenario = with_drivers()
    (sick,) = {shift.driver for shift in dispatch(LOW, scenario).shifts}
    second = dispatch([], scenario, without=sick.upper())
    assert {shift.driver for shift in second.shifts + second.later} == {"Ann", "Bo"} - {sick}
    assert [
        (c.driver == sick, c.text[:11]) for c in sorted(second.changes, key=lambda c: c.driver == sick)
    ] == [*((False, "a new shift"), (True, "the shift i"))]
    assert dispatch([], scenario, at=TUESDAY + hours(1)).to_dict()["without"] == [sick]
    assert dispatch([], scenario, at=WEDNESDAY).to_dict()["without"] == []
    with pytest.raises(InputError, match="no truck or driver is named 'Anne'; did you mean 'Ann'"):
        dispatch([], scenario, without="Anne")


def test_a_truck_that_breaks_down_keeps_its_load_until_it_is_back(dispatch):
    shift = dispatch(LOW).shifts[0]
    at = shift.start_at + hours(0.5)
    broken = dispatch([], at=at, outages=[Outage(shift.truck_name, at, date(2026, 1, 7))])
    assert "400 on board" in broken.warnings[-1] and coming(broken)[0].arrive < 2
    assert all(own.start_at.day == 8 for own in broken.shifts if own.truck == shift.truck and own.stops)
    order = Order("site 1", 80, date(2026, 1, 8), truck=shift.truck_name)
    (back,) = (s for s in dispatch([], at=WEDNESDAY, orders=[order]).shifts if s.truck == shift.truck)
    assert back.start_at.day == 8 and back.trips[0].load[0].quantity == 400 and not back.trips[0].loadings


def test_what_is_said_of_a_truck_overrides_its_sheet(dispatch, tmp_path):
    shift = dispatch(LOW).shifts[0]
    at, (stop,) = shift.start_at + hours(0.25), shift.stops
    (tmp_path / "fleet.csv").write_text(f"truck,free at\n{shift.truck_name},{shift.end_at + hours(1.5)}\n")
    late = dispatch([], at=at, fleet=tmp_path / "fleet.csv", dry_run=True)
    assert [each.arrive_at for each in coming(late)] == [stop.arrive_at + hours(1.5)]
    empty = dispatch([], at=at, fleet=[TruckState(shift.truck, 0.0)])
    assert any("does not go on to 'site 0'" in warning for warning in empty.warnings)
    (trip,) = (trip for trip in empty.trips if trip.stops and trip.stops[0].name == "site 0")
    assert not trip.stands and trip.depart >= 0


def test_a_shift_that_goes_on_keeps_its_drivers_clocks_and_a_delay_that_breaks_them_is_named(dispatch):
    scenario = with_drivers(break_hours=0.5, break_after_working=2.6, max_shift_hours=10)
    (shift,) = dispatch(LOW, scenario, days=1).shifts
    at, other = shift.start_at + hours(1.2), ({"Ann", "Bo"} - {shift.driver}).pop()
    order = Order("site 1", 20, date(2026, 1, 6))
    (longer,) = dispatch([], scenario, at=at, orders=[order], without=other, days=1, dry_run=True).shifts[:1]
    first = next(pause for trip in longer.trips for pause in trip.pauses)
    assert not shift.trips[0].pauses and first.start_at <= shift.start_at + hours(2.6)
    assert "break of 30 min" in plan_text(dispatch([], scenario, at=at, orders=[order], dry_run=True))
    late = dispatch({"site 0": 3.4}, scenario, at=at + hours(0.3))
    assert any(f"'{shift.driver}' runs late, and is due a break by" in warning for warning in late.warnings)


def test_a_closed_site_is_taken_off_a_sheet_that_is_under_way(dispatch):
    shift = dispatch(LOW).shifts[0]
    made = dispatch(
        [], at=shift.start_at + hours(0.25), outages=[Outage("site 0", TUESDAY.date(), TUESDAY.date())]
    )
    assert [stop.arrive_at.day for stop in coming(made)] == [7] and made.at_risk[0].name == "site 0"
    assert "closed when it would come" in made.warnings[0]


def test_a_locked_sheet_changes_only_if_it_cannot_be_driven(dispatch):
    scenario = with_drivers()
    (sheet,) = dispatch(LOW, scenario, days=1).shifts
    order, asked = Order("site 1", 25, date(2026, 1, 6)), {"scenario": scenario, "days": 1}
    for made in (dispatch([], lock=sheet.driver, orders=[order], **asked), dispatch({"site 0": 9}, **asked)):
        (own,) = (shift for shift in made.shifts if shift.driver == sheet.driver)
        assert own.locked and made.orders[0].met and (own.start, own.end) == (sheet.start, sheet.end)
        assert [(s.name, s.quantity) for s in own.stops] == [(s.name, s.quantity) for s in sheet.stops]
    assert sheet.driver not in [shift.driver for shift in dispatch([], without=sheet.driver, **asked).shifts]


def test_an_order_keeps_to_its_hours_its_most_and_its_truck_and_can_be_cancelled(dispatch):
    start = WEDNESDAY + hours(8)
    pinned = Order("site 1", 40, start + hours(2), from_=start, most=50, truck="artic")
    call = Order("site 2", None, date(2026, 1, 7))
    made = dispatch(FULL | {"site 1": 200}, orders=[pinned, call])
    ((shift, stop),) = ((shift, s) for shift in made.shifts for s in shift.stops if s.name == "site 1")
    assert shift.truck_name == "Artic" and start <= stop.arrive_at <= pinned.by - hours(0.49)
    assert 40 <= stop.quantity <= 50 and coming(made, "site 2") and all(order.met for order in made.orders)
    assert "site 2, a call by Wed 7 Jan 23:59: planned" in plan_text(made)
    assert [order.name for order in dispatch([], orders=[replace(call, cancelled=True)]).orders] == ["site 1"]
    why = dispatch([], without="Artic").orders[0].why
    assert why == "'Artic' cannot deliver there"


def test_nobody_is_called_in_for_a_small_gain_but_is_for_a_dry_tank(dispatch):
    assert not dispatch(FULL | {"site 0": 200}).shifts
    assert not dispatch({"site 0": 170}, dry_run=True).shifts
    assert [change.text[:11] for change in dispatch({"site 0": 20}).changes] == ["a new shift"]


def test_a_tank_below_its_minimum_is_listed_with_a_true_reason():
    made = plan(FULL | {"site 2": 104}, three_sites(sites={2: {"minimum": 100.0}}))
    (risk,) = made.below_minimum
    assert (risk.name, risk.empty, risk.short, made.at_risk) == (
        "site 2",
        pytest.approx(2),
        pytest.approx(6),
        (),
    )
    assert (
        risk.why == "no truck can deliver there before Tue 6 Jan 10:00"
        and "below its minimum" in plan_text(made)
    )


def test_a_firm_whose_deliveries_fail_keeps_more_stock_in_hand(dispatch):
    scenario = three_sites(sites={i: {"demand": Demand(4.0, 0.5, 0.0)} for i in range(3)})
    first = plan(FULL | {"site 0": 150}, scenario, days=5).to_dict()
    lows = []
    for failed in (0, 5):
        first["basis"]["record"] = {"stops": 50, "failed": failed}
        made = plan({"site 1": 279}, scenario, keep=first | {"until": 0})
        lows.append(min(stop.stock_before for shift in made.shifts + made.later for stop in shift.stops))
    assert lows[1] > lows[0] + 10
