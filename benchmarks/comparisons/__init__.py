"""Costs and errors, each beside a baseline."""
