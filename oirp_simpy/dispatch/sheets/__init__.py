"""A plan as it is handed out."""
