"""LOOKAHEAD for one truck and a few retailers: a value function, learned by simulation."""
