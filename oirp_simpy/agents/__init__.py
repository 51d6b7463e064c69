"""The SimPy processes and their ledger. Private: import from `oirp_simpy`."""
