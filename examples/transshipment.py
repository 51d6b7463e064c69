"""MUN, whose empty truck takes stock from a well-stocked site when that is quicker than the depot."""

from dataclasses import replace

from oirp_simpy import DEPOT, Reason, Stop, Trip, compare, dissertation_scenario, policy_class


class Transshipment(policy_class("MUN")):
    urgent_hours, helped = 6, None

    def decide(self, state):
        signal, hours = state.signal, self.problem.network.hours
        if signal.reason is not Reason.ARRIVAL or signal.retailer in (None, self.helped):
            return super().decide(state)
        truck, here = state.trucks[signal.truck], signal.retailer
        if any(stop.collect for trip in truck.trips for stop in trip.stops):
            return None
        plan, lasts = super().decide(state), state.stock / self.problem.demand_mean
        poor, *others = (i for i in lasts.argsort() if i != here)
        by_depot = hours[here, DEPOT] + hours[DEPOT, poor]
        nearer = [i for i in others if hours[here, i] + hours[i, poor] < by_depot]
        (own,) = (trip for trip in plan.trips if trip.truck == truck.index)
        if len(own.stops) > 1 or lasts[poor] > self.urgent_hours or not nearer:
            return plan
        rich, self.helped = nearer[-1], poor
        # So much that both then last about as long.
        spare = (lasts[rich] - lasts[poor]) / 2 * self.problem.demand_mean[rich]
        longer = Trip(truck.index, [*own.stops, Stop(rich, collect=spare), Stop(poor)])
        return replace(plan, trips=[longer if trip is own else trip for trip in plan.trips])


if __name__ == "__main__":
    scenario = dissertation_scenario(2, 7, disrupted=True).with_values({"fleet.capacity": 250})
    runs = compare(scenario, [Transshipment, "MUN"], weeks=10).runs
    change = runs["Transshipment"].minus(runs["MUN"])
    print(f"Transshipment changes MUN's cost by {change.mean:+,.0f} ± {change.ci95:,.0f} a week")
