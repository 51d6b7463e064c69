"""A rough guess at how long a run takes. It orders runs and tells the time left; no result depends on it."""

from oirp_simpy.experiments.spec import RunSpec

_SECONDS_PER_CUSTOMER = 7e-6
_PLANNING_SECONDS_PER_RETAILER_WEEK = {
    "BENCH1": 0.0006,
    "MUN": 0.0008,
    "RTC": 0.003,
    "RDE": 0.01,
    "RDE+DIV": 0.02,
    "RDE+FT_S": 0.012,
    "FTRI": 0.0008,
    "FTUI": 0.002,
    "FTSR": 0.002,
    "LOOKAHEAD": 0.01,
    "MUSTGO": 0.005,
}
_TUNING_SECONDS = {"LOOKAHEAD": 20.0, "MUSTGO": 10.0}
# The most, so that users' policies start first and their mistakes show at once.
_UNKNOWN_POLICY = 0.1


def expected_seconds(spec: RunSpec) -> float:
    problem = spec.scenario.problem
    customers = problem.hours_per_week * sum(site.demand.arrivals_per_hour for site in problem.retailers)
    planning = _PLANNING_SECONDS_PER_RETAILER_WEEK.get(spec.policy.upper(), _UNKNOWN_POLICY)
    a_week = customers * _SECONDS_PER_CUSTOMER + planning * len(problem.retailers)
    return max(spec.warm_up + spec.weeks, 1) * a_week + _TUNING_SECONDS.get(spec.policy.upper(), 0.0)
