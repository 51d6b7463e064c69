"""Whether a finished run was long enough to say anything of the long run."""

import math

from oirp_simpy.model import limits
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.messages import counted
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.published import PublishedScenario

# In fewer delivery cycles, a mean depends on where in its cycle each tank began and ended.
_FEWEST_AND_ADVISED_CYCLES = 5, 20
# Replications all share that error, and their narrower interval no longer hides it.
_WITH_REPLICATIONS = 15, 40


def length_warnings(scenario: Scenario, comparison: Comparison) -> list[str]:
    cycle = max(run.cycle_weeks for run in comparison.runs.values())
    fewest, cycles = _WITH_REPLICATIONS if comparison.replications > 1 else _FEWEST_AND_ADVISED_CYCLES
    if isinstance(scenario, PublishedScenario) or comparison.weeks >= fewest * cycle:
        return []
    advised = min(math.ceil(float(f"{cycles * cycle:.2g}")), limits.WEEKS)
    mend = f"replay about {advised} weeks of sales" if scenario.replay else f"use --weeks {advised}"
    return [
        f"a run of {counted(comparison.weeks, 'week')} is too short for these tanks: a delivery lasts about "
        f"{float(f'{cycle:.2g}'):g} weeks, so costs and their ranking depend on how full the tanks start "
        f"and end; {mend}"
    ]
