"""The dispatcher's board: the plan's page with actions, served to one's own browser."""
