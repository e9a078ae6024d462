"""Encounters in which the other's intention shows late, and whose exact posterior is known."""
