"""Random roads with random traffic, for training and scoring predictors.

It shares no junction, scenario or driver with the simulator that the planner is evaluated in.
"""
