"""A price that rises as stock falls, which puts some customers off. The policy sets how steeply."""

from dataclasses import replace

from oirp_simpy import Agents, RetailerProcess, compare, dissertation_scenario, policy_class


class RisingPrice(RetailerProcess):
    margin, low_hours = 30, 6

    def serve(self, size):
        low = self.low_hours * self.problem.demand_mean[self.index]
        surcharge = self.shared.get("surcharge", 0) * max(1 - self.tank.level / low, 0)
        if self.rng.random() < surcharge / self.margin:
            self.count("put off", size)
            self.charge("pricing", self.margin * size)
            return size  # The vendor chose to do without this sale, so it is not lost.
        sold = self.tank.take(size)
        self.charge("pricing", -surcharge * sold)
        return sold


class Surcharging(policy_class("FTRI")):
    surcharge = 20

    def decide(self, state):
        plan = super().decide(state)
        return plan and replace(plan, share={"surcharge": self.surcharge})


if __name__ == "__main__":
    scenario = dissertation_scenario(2, 7)
    result = compare(scenario, [Surcharging, "FTRI"], weeks=10, agents=Agents(retailer=RisingPrice))
    for name, run in result.runs.items():
        print(f"{name}: {run.estimate().mean:,.0f} a week; lost sales {run.estimate('lost_sales').mean:.0f}")
