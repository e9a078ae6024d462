"""Town streets and junctions, put together at random from ordinary things."""
