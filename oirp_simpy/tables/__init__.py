"""Bytes in, typed columns out. Knows nothing of inventory. Private: import from `oirp_simpy`."""
