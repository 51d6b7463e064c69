"""Customers who wait for the next delivery instead of going elsewhere. A policy sees what is owed."""

from oirp_simpy import Agents, RetailerProcess, compare, dissertation_scenario


class Backorders(RetailerProcess):
    cost_an_hour = 5  # For each unit that is owed.
    owed = since = 0.0

    def serve(self, size):
        self.settle(size)
        if self.owed and not self.tank.get_queue:
            self.env.process(self.await_delivery())
        return size

    def await_delivery(self):
        first_drop = min(self.owed, 1e-9)
        yield self.tank.get(first_drop)
        self.settle(-first_drop)

    def settle(self, more):
        self.charge("backorders", self.cost_an_hour * self.owed * (self.env.now - self.since))
        wanted = self.owed + more
        owed = wanted - self.tank.take(wanted)
        self.count("backlog growth", owed - self.owed)
        self.owed, self.since = owed, self.env.now
        self.shared.setdefault("owed", {})[self.index] = owed


if __name__ == "__main__":
    result = compare(
        dissertation_scenario(2, 7), ["FTRI", "RDE"], weeks=10, agents=Agents(retailer=Backorders)
    )
    for name, run in result.runs.items():
        print(
            f"{name}: {run.estimate().mean:,.0f} a week; waiting costs {run.estimate('backorders').mean:.0f}"
        )
