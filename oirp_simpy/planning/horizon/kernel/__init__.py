"""The compiled plan: its routes, times, quantities and costs."""
