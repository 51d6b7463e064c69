"""Readings in, a plan that drivers can follow out."""
