"""Solvers for chance-constrained control on a scenario tree. They know nothing of cars."""
