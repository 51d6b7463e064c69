"""When to replan and what to do. Private: import from `oirp_simpy`."""
