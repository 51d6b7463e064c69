from dataclasses import replace

import numpy as np
import pytest
from audit import broken_rules
from operations import under_rules
from worlds import small_scenario

from oirp_simpy import (
    Demand,
    Fleet,
    Forecast,
    InputError,
    PlannerOptions,
    RateChange,
    Replay,
    hindsight,
    simulate,
)

LIGHT = PlannerOptions(budget=1500)
LUMPY = small_scenario(demand=Demand(0.2, 10, 8), holding_cost=0.3)


def test_it_meets_the_same_customers_loses_next_to_none_and_beats_policies_that_do_not_know_them():
    told = hindsight(LUMPY, weeks=4, seed=3, planner=LIGHT)
    for policy in ("RDE", "FTSR"):
        run = simulate(LUMPY, policy, weeks=4, seed=3)
        assert told.units_demanded == run.units_demanded and told.minus(run).mean < 0
    assert told.policy == "hindsight" and told.fill_rate > 0.995


@pytest.mark.parametrize("kind", ["surge", "replay", "exact"])
def test_it_is_told_whatever_demand_really_comes_and_keeps_the_rules(kind):
    scenario = under_rules(Fleet(400, 60, shifts="Mo-Su 06:00-22:00"))
    if kind == "replay":
        scenario = replace(
            scenario, replay=Replay((np.array([70.2, 130.9]),) * 4, (np.full(2, 280.0),) * 4, 168)
        )
    else:
        forecast = Forecast(np.full((4, 2000), 2.0), exact=True) if kind == "exact" else None
        problem = replace(scenario.problem, forecast=forecast)
        scenario = replace(scenario, problem=problem, rate_changes=(RateChange(60, 1, 5.0),))
    told = hindsight(scenario, planner=LIGHT, trace=True)
    assert told.fill_rate > 0.995 and broken_rules(scenario, told.trace.events) == []


def test_no_policy_can_reach_what_it_is_told():
    before = simulate(LUMPY, "RDE")
    hindsight(LUMPY, planner=PlannerOptions(budget=20))
    assert LUMPY.problem.forecast is None and simulate(LUMPY, "RDE") == before
    with pytest.raises(InputError, match="unknown policy"):
        simulate(LUMPY, "hindsight")
