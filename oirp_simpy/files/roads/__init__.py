"""Coordinates, and matrices of travel times and distances."""
