"""MUSTGO: what dispatchers do today, and the baseline that a saving is claimed against."""
