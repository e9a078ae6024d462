"""From observed tracks to Gaussian mixtures over their futures."""
