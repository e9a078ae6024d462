"""The default formulation: the paper's problem, with what a closed loop needs beyond it.

Start at `formulation`, and see docs/formulation.md. Throughout, s counts the S scenarios (the
leaves of the tree), k the N steps, q the Q modes of all targets, and r the R conflicts. `table` is
a `Path.table`, `start` is the ego's place on it, and `times` are those of steps 0..N.
"""
