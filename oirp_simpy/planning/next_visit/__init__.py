"""The dissertation's replanning problem: the next visit to each retailer."""
