"""Costs, errors and speed, each beside a baseline measured in the same run."""
