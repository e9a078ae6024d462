"""highway-env's intersection, roundabout and merge. Its modules need the extra of that name."""

PLACES = {"intersection": "intersection-v2", "roundabout": "roundabout-v1", "merge": "merge-v1"}
"""The id of each environment."""
