"""The scenario that `oirp init` writes."""
