"""Seeded everyday hazards, each of which a plain rule avoids. Nothing here knows the planner."""
