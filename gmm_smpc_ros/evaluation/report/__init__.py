"""The HTML report of an episode."""
