"""A user's program for commit 8b833f3, with a subclass of each agent. Never edit this file."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from oirp_simpy import (
    DEPOT,
    Agents,
    DepotProcess,
    DispatcherProcess,
    Order,
    Plan,
    Policy,
    Reason,
    RetailerProcess,
    Shift,
    Signal,
    Stop,
    TruckProcess,
    dissertation_scenario,
    plan_deliveries,
    read_scenario,
    simulate,
)

HERE = Path(__file__).parent


class Leaky(RetailerProcess):
    count = 0

    def run(self):
        self.env.process(self.leak())
        yield from super().run()

    def leak(self):
        while True:
            yield self.env.timeout(10)
            self.tank.take(0.01 * self.tank.level)

    def serve(self, size):
        self.count += 1
        return super().serve(size if self.count % 50 else 0.0)


class OnePump(DepotProcess):
    def fill(self, load):
        yield self.env.timeout(0.2 * (1 - load.level / load.capacity))
        yield from super().fill(load)


class RushHour(TruckProcess):
    """Has attributes whose names a later release might want."""

    seen_driving = 0

    def __init__(self, world, index):
        super().__init__(world, index)
        self.load = self.drive = self.wait = self.report = self.unload = self.state = self.trips = "mine"

    def run(self):
        self.env.process(self.look())
        yield from super().run()

    def look(self):
        while True:
            yield self.env.timeout(1.37)
            RushHour.seen_driving += self.routine.snapshot().heading is not None

    def driving_hours(self, expected):
        return expected * (1.2 if self.env.now % 20 < 4 else 1) + 0.01 * self.rng.random()


class Rounding(DispatcherProcess):
    def run(self):
        self.env.process(self.nudge())
        yield from super().run()

    def nudge(self):
        yield self.env.timeout(33.3)
        yield self.send_signal(Signal(Reason.TIMER))

    def observe(self, signal):
        state = super().observe(signal)
        return replace(state, stock=state.stock.round())


class EmptiestThree(Policy):
    plans_shifts = True

    def decide(self, state):
        if state.signal.reason is Reason.ARRIVAL or not state.trucks[0].idle:
            return None
        problem, driver = self.problem, self.problem.drivers_of(0)[0]
        windows = problem.shift_windows(driver, state.now, state.now + 336)
        opens, closes = next(window for window in windows if window[0] >= state.now)
        if state.now < opens:
            return Plan(wake_at=opens)
        due = [i for i in (state.stock / problem.capacity).argsort() if problem.admits(i, 0)][:3]
        return Plan([Shift(0, [Stop(DEPOT), *map(Stop, due)], opens, driver)], wake_at=closes + 3)


def costs():
    agents, found = Agents(Leaky, OnePump, RushHour, Rounding), {}
    for name, scenario, policy in (
        ("plain", dissertation_scenario(2, 7), "FTSR"),
        ("calendar", read_scenario(HERE / "gas_round.toml"), EmptiestThree),
        ("products", read_scenario(HERE / "three_grades.toml"), EmptiestThree),
    ):
        RushHour.seen_driving = 0
        run = simulate(scenario, policy, weeks=2, agents=agents)
        found[name] = [*run.holding, *run.lost_sales, *run.transport, RushHour.seen_driving]
    return found


def deliveries():
    order = Order("Alder Cross", 3000, date(2026, 3, 3), product="Super")
    plan = plan_deliveries(HERE / "three_grades.toml", HERE / "stock.csv", days=2, orders=[order])
    first = plan.shifts[0]
    return [first.truck_name, str(first.start_at.date()), bool(first.stops[0].name), plan.orders[0].met]
