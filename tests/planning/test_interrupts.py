import os
import subprocess
import sys

import pytest

# In a process of its own, since the fault that this guards against is a crash.
BOMBARD = """
import random, signal, sys
import numpy as np
from oirp_simpy import *

problem = dissertation_scenario(2, 7).problem
planner = TripPlanner(problem, levels_for(problem), PlannerOptions(sys.argv[1], budget=5))
stock = np.array([39.0, 57, 71, 25, 62, 40, 68])
state = State(0.0, Signal(Reason.START), stock, stock, stock, (TruckState(0, 400.0),))
planner.plan(state)
signal.signal(signal.SIGALRM, signal.default_int_handler)
random.seed(0)
for _ in range(300):
    try:
        signal.setitimer(signal.ITIMER_REAL, random.uniform(1e-5, 2e-3))
        for _ in range(20):
            planner.plan(state)
        signal.setitimer(signal.ITIMER_REAL, 0)
    except (KeyboardInterrupt, SystemError, TypeError):
        print("interrupted")
"""


@pytest.mark.skipif(os.name != "posix", reason="needs an interval timer")
@pytest.mark.parametrize("planner", ["cpsat", "search"])
def test_an_interrupt_at_any_moment_of_a_replan_does_not_crash(planner):
    run = subprocess.run([sys.executable, "-c", BOMBARD, planner], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.count("interrupted") > 250
