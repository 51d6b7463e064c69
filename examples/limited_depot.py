"""A depot that is supplied once a day with little more than is sold. Trucks wait when it has run out."""

from oirp_simpy import Agents, DepotProcess, compare, dissertation_scenario


class LimitedDepot(DepotProcess):
    def run(self):
        self.env.process(self.supply())
        yield from super().run()

    def supply(self):
        day = self.problem.hours_per_day
        while True:
            self.count("supplied", self.tank.add(1.02 * self.problem.demand_mean.sum() * day))
            self.shared["depot stock"] = self.tank.level
            yield self.env.timeout(day)

    def fill(self, load):
        came, room = self.env.now, load.capacity - load.level
        if room > 0:
            yield self.tank.get(room)
            self.count("loaded", load.add(room))
        self.count("hours waited", self.env.now - came)
        self.shared["depot stock"] = self.tank.level


if __name__ == "__main__":
    result = compare(
        dissertation_scenario(2, 7), ["FTRI", "RDE"], weeks=10, agents=Agents(depot=LimitedDepot)
    )
    for name, run in result.runs.items():
        print(
            f"{name}: {run.estimate().mean:,.0f} a week; waits of {run.estimate('hours waited').mean:.1f} h"
        )
