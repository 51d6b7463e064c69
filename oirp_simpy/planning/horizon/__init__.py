"""The planner for the coming days: every shift, and any number of visits to each retailer."""
