"""The facts that a dispatcher is told, and the plans that were issued, in one file that only grows."""
