"""SUMO, as the driver of all but the ego."""
