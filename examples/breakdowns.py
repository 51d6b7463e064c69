"""Trucks that break down wherever they are, and cost money to repair."""

from oirp_simpy import Agents, TruckProcess, compare, dissertation_scenario


class Breakdowns(TruckProcess):
    def run(self):
        self.env.process(self.break_down())
        yield from super().run()

    def break_down(self):
        while True:
            yield self.env.timeout(self.rng.exponential(200))
            self.charge("repairs", 500)
            self.count("breakdowns")
            repaired = self.halt(6)
            self.signal("breakdown")
            yield repaired


if __name__ == "__main__":
    result = compare(dissertation_scenario(2, 7), ["FTRI", "RDE"], weeks=10, agents=Agents(truck=Breakdowns))
    for name, run in result.runs.items():
        print(
            f"{name}: {run.estimate().mean:,.0f} a week, with {run.estimate('repairs').mean:,.0f} for repairs"
        )
