"""Quicker compiling and loading, which rest on the inside of Numba."""
