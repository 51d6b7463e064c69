"""RDE under constraints of your own: at most four stops a tour, and two sites that never share one."""

from oirp_simpy import TripPlanner, compare, dissertation_scenario, policy_class


class ShortTours(TripPlanner):
    def constrain(self, model, trips):
        for trip in trips:
            model.add(sum(trip.visits) + len(trip.served) * trip.used <= 4)
            model.add(trip.visits[0] + trip.visits[1] <= 1)


class ShortRDE(policy_class("RDE")):
    planner_class = ShortTours


if __name__ == "__main__":
    for name, run in compare(dissertation_scenario(2, 7), [ShortRDE, "RDE"], weeks=10).runs.items():
        print(f"{name}: {run.estimate().mean:,.0f} a week, with {run.visits_per_tour:.1f} stops a tour")
