"""The search's compiled moves, and the annealing that accepts or undoes them."""
