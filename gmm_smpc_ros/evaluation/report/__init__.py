"""The HTML report of an episode, and the way of drawing that it shares with RViz."""
