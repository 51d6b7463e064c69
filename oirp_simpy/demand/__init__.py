"""Sales in, fitted demand out. Reads no file. Private: import from `oirp_simpy`."""
