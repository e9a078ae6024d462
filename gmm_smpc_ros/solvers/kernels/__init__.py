"""The compiled parts of the solvers. docs/solver.md explains how they fit together."""
