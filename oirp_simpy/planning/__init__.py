"""State in, plan out: trip planners, tours and vehicle routing. Private: import from `oirp_simpy`."""
