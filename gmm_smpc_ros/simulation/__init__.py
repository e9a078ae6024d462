"""The simulated car and the traffic around it."""
