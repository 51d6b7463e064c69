"""Frozen values: the problem, what a policy sees and what it returns. Private: import from `oirp_simpy`."""
