"""Instances of public benchmarks, as scenarios."""
