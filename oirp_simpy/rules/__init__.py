"""When a shift may be worked and its stops made, and what a truck can load."""
