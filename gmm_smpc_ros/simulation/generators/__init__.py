"""Seeded scenarios, such as `hazard:SEED:NUMBER`. None of them depends on the planner."""
