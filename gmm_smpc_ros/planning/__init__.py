"""The reference trajectory and the stochastic MPC."""
