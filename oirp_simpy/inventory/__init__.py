"""Loss functions and level optimisers. Private: import from `oirp_simpy`."""
