"""Stage 3. On which side of each blockage does each scenario pass? This choice is not convex.

Here s counts the S scenarios (the leaves of the tree), k the N steps, p the P speed profiles, and r
the R blockages.
"""
