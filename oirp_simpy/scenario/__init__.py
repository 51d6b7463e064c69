"""`python -m oirp_simpy.scenario ARGS`, the same command as `oirp run ARGS`."""
