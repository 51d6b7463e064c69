"""How things stand now, as derived from the journal."""
