"""Planners that prove the best next visits of one truck to a few retailers."""
