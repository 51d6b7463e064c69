"""Runs, statistics, executors and the result cache. Private: import from `oirp_simpy`."""
