"""The dissertation's nine strategies."""
