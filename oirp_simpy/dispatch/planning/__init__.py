"""From the situation to shifts, and what they leave at risk."""
