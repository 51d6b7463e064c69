"""What a subclass of an agent can do, and what it is told when it slips."""

from dataclasses import replace

import numpy as np
import pytest
from audit import broken_rules, transport_cost, unbalanced_products
from operations import DAYS, GRADES, random_operation, scripted, under_rules, with_tanks
from worlds import small_scenario

from oirp_simpy import (
    DEPOT,
    STRATEGIES,
    Agents,
    Cargo,
    DepotProcess,
    DispatcherProcess,
    Fleet,
    InputError,
    Plan,
    PlannerOptions,
    Policy,
    PolicyError,
    Reason,
    RetailerProcess,
    Shift,
    Stop,
    Trip,
    TruckProcess,
    compare,
    dissertation_scenario,
    plan_deliveries,
    policy_class,
    simulate,
)

LIGHT = PlannerOptions("search", 10)
ALL = (*STRATEGIES, "LOOKAHEAD", "MUSTGO")


def halting(*halts):
    """A truck that halts at each hour for so long."""

    class Halting(TruckProcess):
        def run(self):
            self.env.process(self.stand())
            yield from super().run()

        def stand(self):
            for hour, hours in halts:
                yield self.env.timeout(hour - self.env.now)
                self.halt(hours)

    return Agents(truck=Halting)


def by_the_clock(plans, heard=None):
    """A policy that gives each list of stops at its hour."""

    class ByTheClock(Policy):
        def decide(self, state):
            if heard is not None:
                heard.append(state)
            if state.signal.reason is Reason.ARRIVAL:
                return None
            return Plan([Trip(0, plans[state.now])], wake_at=min(h for h in (*plans, 1e6) if h > state.now))

    return ByTheClock


def hours_of(run, kind):
    return [event.hour for event in run.trace.events if event.kind == kind]


@pytest.mark.parametrize("turns", [{}, {0.75: [Stop(1)], 0.875: [Stop(0)]}, {30: [Stop(0)]}])
def test_a_halt_on_the_road_is_not_driving_and_no_turn_shortens_it(turns):
    heard, scenario = [], small_scenario([(2, 0), (0, 2)])
    policy = by_the_clock({0: [Stop(0)]} | turns, heard)
    run = simulate(scenario, policy, weeks=1, trace=True, agents=halting((0.5, 50)))
    assert hours_of(run, "arrive") == pytest.approx([52, 54]) and run.transport[0] == pytest.approx(4 * 60)
    assert run.utilisation == pytest.approx(0.04)
    for state in heard[1 : 1 + len(turns)]:
        assert state.trucks[0].ready == 52
        assert state.trucks[0].position(scenario.problem.network, state.now) == pytest.approx((0.5, 0))


def test_a_turn_that_is_ordered_during_a_halt_is_made_after_it():
    policy = by_the_clock({0: [Stop(0)], 3: [Stop(1)]})
    run = simulate(small_scenario([(2, 0), (1, 3)]), policy, weeks=1, trace=True, agents=halting((1, 5)))
    assert hours_of(run, "divert") == [6] and hours_of(run, "deliver") == pytest.approx([9])


@pytest.mark.parametrize(
    ("halts", "back"),
    [([(0, 3)], 8), ([(2.5, 3)], 8), ([(1, 3), (2, 1)], 8), ([(1, 3), (2, 4)], 10), ([(1, 0)], 5)],
    ids=["at the start", "unloading", "within another", "overlapping", "for no time"],
)
def test_a_halt_puts_off_whatever_the_truck_is_doing(halts, back):
    scenario = small_scenario([(2, 0)], fleet=Fleet(200, 60, unload_hours=1))
    run = simulate(scenario, by_the_clock({0: [Stop(0)]}), weeks=1, trace=True, agents=halting(*halts))
    assert hours_of(run, "refill") == pytest.approx([back]) and run.utilisation == pytest.approx(0.05)


class Unreliable(TruckProcess):
    def run(self):
        self.env.process(self.break_down())
        yield from super().run()

    def break_down(self):
        while True:
            yield self.env.timeout(self.rng.exponential(15))
            repaired = self.halt(self.rng.exponential(3))
            self.signal("breakdown")
            yield repaired


@pytest.mark.parametrize("strategy", ALL)
@pytest.mark.parametrize(("seed", "products"), [(0, False), (1, False), (3, True), (4, False)])
def test_under_any_rules_a_truck_that_halts_breaks_none_but_by_overrunning(strategy, seed, products):
    scenario = random_operation(seed, products)
    planner = PlannerOptions(budget=100) if strategy == "LOOKAHEAD" else LIGHT
    run = simulate(scenario, strategy, weeks=1, trace=True, planner=planner, agents=Agents(truck=Unreliable))
    assert hours_of(run, "halt")
    assert broken_rules(scenario, run.trace.events, overruns=run.overruns, second_stops=True) == []
    assert sum(run.transport) == pytest.approx(transport_cost(scenario, run.trace.events, 168))


@pytest.mark.parametrize("strategy", ALL)
@pytest.mark.parametrize("trucks", [1, 2])
def test_without_rules_too_a_halted_truck_does_nothing_and_is_not_paid(strategy, trucks):
    scenario = dissertation_scenario(2, 7).with_fleet(trucks=trucks)
    run = simulate(scenario, strategy, weeks=2, trace=True, planner=LIGHT, agents=Agents(truck=Unreliable))
    assert sum(run.transport) == pytest.approx(transport_cost(scenario, run.trace.events, 200))
    assert run.fill_rate > 0.8
    for halt in (event for event in run.trace.events if event.kind == "halt"):
        own = [event.hour for event in run.trace.events if event.truck == halt.truck]
        assert not [hour for hour in own if halt.hour < hour < halt.hour + halt.quantity - 1e-9]


class Chatty(RetailerProcess):
    def serve(self, size):
        if self.rng.random() < 0.05:
            self.signal("hello")
        return super().serve(size)


class ChattyTruck(TruckProcess):
    def drive_leg(self, leg):
        self.signal("leaving")
        yield from super().drive_leg(leg)


@pytest.mark.parametrize("calendar", [False, True])
@pytest.mark.parametrize("strategy", ALL)
def test_built_in_policies_go_on_through_signals_and_no_customer_changes(strategy, calendar):
    scenario = (
        under_rules(Fleet(300, 60, shifts="Mo-Su 05:00-23:00")) if calendar else dissertation_scenario(2, 7)
    )
    options = {"weeks": 3, "planner": PlannerOptions(budget=300)}
    usual = simulate(scenario, strategy, **options)
    run = simulate(scenario, strategy, agents=Agents(retailer=Chatty, truck=ChattyTruck), **options)
    assert run.units_demanded == usual.units_demanded
    if strategy.startswith(("RDE", "LOOK")):
        assert run.replans > usual.replans and run.fill_rate > usual.fill_rate - 0.02
    else:
        assert run.total == usual.total


def test_a_signal_names_its_sender_and_the_policy_gets_a_copy_of_what_is_shared():
    heard = []

    class Asking(RetailerProcess):
        def run(self):
            yield self.env.timeout(1 + self.index)
            self.shared.setdefault("asked", []).append(self.index)
            yield self.signal("price?")
            self.count("price", self.shared["price"])

    class Answering(Policy):
        def decide(self, state):
            heard.append((state.signal.reason, state.signal.name, state.signal.retailer, state.signal.truck))
            price = len(asked := state.shared.get("asked", []))
            asked.append("spoilt")
            return Plan(wake_at=1e6, share={"price": price})

    run = simulate(small_scenario(), Answering, agents=Agents(retailer=Asking))
    assert heard[1:] == [(Reason.CUSTOM, "price?", i, None) for i in range(4)]
    assert run.counts == {"price": (1 + 2 + 3 + 4, 0)}


@pytest.mark.parametrize(
    "fleet", [Fleet(200, 60, unload_hours=1), Fleet(200, 60, unload_hours=1, shifts=DAYS)]
)
def test_each_step_knows_its_leg_or_stop_and_takes_the_time_that_it_adds(fleet):
    steps = []

    class Slow(TruckProcess):
        def drive_leg(self, leg):
            steps.append((leg.origin, leg.destination, leg.hours))
            yield from super().drive_leg(replace(leg, hours=2 * leg.hours))

        def unload_at(self, stop):
            steps.append(stop.retailer)
            yield self.env.timeout(0.5)
            yield from super().unload_at(replace(stop, quantity=7))

        def load_at(self, stop):
            steps.append(stop.retailer)
            yield from super().load_at(stop)

    scenario = under_rules(fleet, [(1, 0)]) if fleet.shifts else small_scenario([(1, 0)], fleet=fleet)

    class Once(Policy):
        def decide(self, state):
            return Plan([Trip(0, [Stop(0)])], wake_at=1e6) if state.signal.reason is Reason.START else None

    run = simulate(scenario, Once, weeks=1, trace=True, agents=Agents(truck=Slow))
    assert steps == [(DEPOT, 0, 1), 0, (0, DEPOT, 1), DEPOT] and run.service[0].delivered == 7
    assert hours_of(run, "refill")[0] - hours_of(run, "depart")[0] == 5.5 and run.transport == (240,)


def test_charges_fall_in_their_week_and_count_in_the_total_but_not_in_the_warm_up():
    class Paying(DepotProcess):
        def run(self):
            for name, amount in (("rent", 1), ("rent", 20), ("rebate", -300)):
                self.charge(name, amount)
                yield self.env.timeout(100)

    scenario = small_scenario(fleet=Fleet(9999, 60))
    run = simulate(scenario, by_the_clock({0: []}), weeks=3, warm_up=1, agents=Agents(depot=Paying))
    assert run.charges == {"rebate": (0, -300, 0), "rent": (20, 0, 0)}
    assert run.minus(simulate(scenario, by_the_clock({0: []}), weeks=3, warm_up=1)).mean == pytest.approx(
        -280 / 3
    )
    assert run.estimate("rent").mean == pytest.approx(20 / 3)
    assert run.estimate("fill_rate").mean == pytest.approx(run.fill_rate)


@pytest.mark.parametrize("sizes", [(), (100, 60, 40)])
def test_what_is_collected_is_limited_by_the_room_for_its_product_and_can_be_delivered(sizes):
    fleet = Fleet(200, 60, shifts=DAYS, compartments=sizes)
    scenario = with_tanks(under_rules(fleet, [(1, 0), (2, 0)]), [GRADES[:2], GRADES[:1]])
    cargo = (Cargo("petrol", 100), Cargo("diesel", 10), Cargo(None, 0))[: len(sizes) or 2]
    stops = [Stop(DEPOT, cargo=cargo), Stop(0, collect=500), Stop(2)]
    run = simulate(scenario, scripted(Shift(0, stops, 7)), weeks=1, trace=True)
    assert [site.delivered for site in run.service] == pytest.approx([-90, 0, 100])
    assert broken_rules(scenario, run.trace.events) == unbalanced_products(run) == []


def test_a_trip_policy_is_left_room_for_the_product_that_it_collects():
    scenario = with_tanks(under_rules(Fleet(200, 60, shifts=DAYS), [(1, 0), (2, 0)]), [GRADES[:1]] * 2)

    class Moving(Policy):
        def decide(self, state):
            stops = [Stop(0, collect=30), Stop(1, 30)]
            return Plan([Trip(0, stops)], wake_at=1e6) if state.signal.reason is Reason.START else None

    assert [site.delivered for site in simulate(scenario, Moving, weeks=1).service] == [-30, 30]
    with pytest.raises(InputError, match="a route sheet cannot show"):
        plan_deliveries(scenario, {site.name: 100 for site in scenario.problem.retailers}, policy=Moving)


def subclass(base, method, body):
    return {base.__name__.removesuffix("Process").lower(): type("Mine", (base,), {method: body})}


@pytest.mark.parametrize(
    ("base", "method", "body", "said"),
    [
        (TruckProcess, "driving_hours", lambda self, hours: -1, "driving_hours, .* returned -1"),
        (TruckProcess, "driving_hours", lambda self, hours: np.nan, "driving_hours, .* returned nan"),
        (TruckProcess, "driving_hours", lambda self, hours: self.halt(-2), "halt, .* given -2"),
        (
            TruckProcess,
            "drive_leg",
            lambda self, leg: None,
            "drive_leg, .* returned None; make it a generator",
        ),
        (TruckProcess, "unload_at", lambda self, stop: self.halt(1), "unload_at, .* make it a generator"),
        (TruckProcess, "load_at", lambda self, stop: 3, "load_at, .* returned 3"),
        (TruckProcess, "run", lambda self: None, "run, .* returned None"),
        (RetailerProcess, "serve", lambda self, size: None, "serve, .* returned None; return the amount"),
        (RetailerProcess, "serve", lambda self, size: np.nan, "serve, .* returned nan"),
        (RetailerProcess, "serve", lambda self, size: size + 1, "serve, .* from 0 to"),
        (RetailerProcess, "serve", lambda self, size: self.charge("fee", np.inf), "charge, .* given inf"),
        (RetailerProcess, "serve", lambda self, size: self.charge(5, 1), "charge, .* the name 5"),
        (RetailerProcess, "serve", lambda self, size: self.charge("total", 1), "charge, .* another figure"),
        (
            RetailerProcess,
            "serve",
            lambda self, _: (self.charge("a", 1), self.count("a")),
            "count, .* another",
        ),
        (DepotProcess, "fill", lambda self, load: load.add(100), "fill, .* make it a generator"),
        (DispatcherProcess, "observe", lambda self, signal: None, "observe, .* return a State"),
    ],
)
def test_a_slip_gets_one_message_that_names_the_class_and_the_method(base, method, body, said):
    with pytest.raises(PolicyError, match=f"^Mine.{said}"):
        simulate(small_scenario(), "FTRI", agents=Agents(**subclass(base, method, body)))


@pytest.mark.parametrize("hour", [0.5, 1.2, 60])
def test_an_interrupt_that_is_not_the_dispatchers_is_never_swallowed(hour):
    class Interrupted(TruckProcess):
        def run(self):
            self.env.process(self.fail(self.env.active_process))
            yield from super().run()

        def fail(self, truck):
            yield self.env.timeout(hour)
            truck.interrupt("flat tyre")

    scenario = small_scenario(fleet=Fleet(200, 60, unload_hours=0.5))
    with pytest.raises(PolicyError, match=r"'flat tyre'.*halt\(hours\)"):
        simulate(scenario, by_the_clock({0: [Stop(0)]}), agents=Agents(truck=Interrupted))


def test_a_built_in_class_runs_as_its_name_does_and_takes_other_attributes():
    scenario = small_scenario()
    assert simulate(scenario, policy_class("ftsr")) == simulate(scenario, "FTSR")
    other = policy_class("RDE").with_params(levels_of="RDE+FT_S")
    runs = compare(scenario, [other, "RDE+FT_S"]).runs
    assert runs["RDE(levels_of=RDE+FT_S)"].total == runs["RDE+FT_S"].total
    with pytest.raises(InputError, match="did you mean 'levels_of'"):
        other.with_params(level_of=1)
