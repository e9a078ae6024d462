"""Seeded drives past something that blocks the view, with and without someone behind it."""
