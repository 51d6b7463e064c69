"""FTSR's fixed tour while demand is as believed, and RDE's replanning once it is not."""

from dataclasses import replace

from oirp_simpy import Policy, Reason, Signal, compare, dissertation_scenario, policy_class


class Hybrid(Policy):
    deviations = 3

    def prepare(self):
        self.replanning = policy_class("RDE")(self.context)
        self.in_charge = policy_class("FTSR")(self.context)
        self.since, self.demanded = 0.0, 0.0

    def decide(self, state):
        mean, variance = self.problem.demand_between(self.since, state.now)
        disrupted = (state.demanded - self.demanded - mean > self.deviations * variance**0.5).any()
        a_week_on = state.now >= self.since + self.problem.hours_per_week
        if disrupted:
            self.in_charge = self.replanning
        elif a_week_on and self.in_charge is self.replanning:
            if not all(truck.at_depot for truck in state.trucks):
                return self.replanning.decide(state)
            # A new fixed tour begins with trucks that have no work.
            self.in_charge = policy_class("FTSR")(self.context)
            trucks = tuple(replace(truck, trips=()) for truck in state.trucks)
            state = replace(state, signal=Signal(Reason.START), trucks=trucks)
        if disrupted or a_week_on:
            self.since, self.demanded = state.now, state.demanded
        return self.in_charge.decide(state)


if __name__ == "__main__":
    for disrupted in (False, True):
        scenario = dissertation_scenario(0, 1, disrupted=disrupted)
        runs = compare(scenario, [Hybrid, "FTSR", "RDE"], weeks=10).runs
        print(
            f"{scenario.name}:", ", ".join(f"{name} {run.estimate().mean:,.0f}" for name, run in runs.items())
        )
