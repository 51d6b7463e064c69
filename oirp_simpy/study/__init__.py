"""All that is particular to Giesen's dissertation. Private: import from `oirp_simpy`."""
