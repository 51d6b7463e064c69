"""Gauges whose readings reach the dispatcher hours late, and a little wrong."""

from collections import deque
from dataclasses import replace

from oirp_simpy import Agents, DispatcherProcess, Reason, Signal, dissertation_scenario, simulate


class LateSignals(DispatcherProcess):
    hours_late, error = 3, 0.05

    def run(self):
        self.sales = deque(maxlen=self.hours_late + 1)
        self.env.process(self.read_gauges())
        yield from super().run()

    def read_gauges(self):
        while True:
            self.sales.append(super().observe(Signal(Reason.TIMER)).demanded)
            self.errors = self.rng.lognormal(0, self.error, len(self.problem.retailers))
            yield self.env.timeout(1)

    def observe(self, signal):
        state = super().observe(signal)
        if not self.sales:
            return state
        # Deliveries are known at once, and the last hours' sales are not.
        stock = (self.errors * (state.stock + state.demanded - self.sales[0])).clip(max=self.problem.capacity)
        return replace(state, stock=stock, demanded=self.sales[0])


if __name__ == "__main__":
    scenario = dissertation_scenario(2, 7)
    late = simulate(scenario, "RDE", weeks=10, agents=Agents(dispatcher=LateSignals))
    loss = late.minus(simulate(scenario, "RDE", weeks=10))
    print(f"Late signals cost RDE {loss.mean:,.0f} ± {loss.ci95:,.0f} a week")
