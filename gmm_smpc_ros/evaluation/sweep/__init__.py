"""Many episodes: which to run, running and resuming them, and summing them up."""
