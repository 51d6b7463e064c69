"""Stock of which a share goes bad every hour."""

from oirp_simpy import Agents, RetailerProcess, compare, dissertation_scenario


class Spoilage(RetailerProcess):
    share_an_hour, cost_a_unit = 0.002, 20

    def run(self):
        self.env.process(self.spoil())
        yield from super().run()

    def spoil(self):
        while True:
            yield self.env.timeout(1)
            spoiled = self.tank.take(self.share_an_hour * self.tank.level)
            self.count("spoiled", spoiled)
            self.charge("spoilage", self.cost_a_unit * spoiled)


if __name__ == "__main__":
    result = compare(
        dissertation_scenario(2, 7), ["BENCH1", "RDE"], weeks=10, agents=Agents(retailer=Spoilage)
    )
    for name, run in result.runs.items():
        print(
            f"{name}: {run.estimate().mean:,.0f} a week, and {run.estimate('spoiled').mean:.0f} units spoil"
        )
