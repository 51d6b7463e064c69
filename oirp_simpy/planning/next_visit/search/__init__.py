"""The search for the next visits of any fleet to any number of retailers."""
