"""The online inventory routing problem."""
