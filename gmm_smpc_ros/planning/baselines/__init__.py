"""`smpc_bl`: the nonlinear open-loop baseline, with the Vysochanskij-Petunin bound."""
