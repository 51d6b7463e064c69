"""Reading and writing users' files. Private: import from `oirp_simpy`."""
