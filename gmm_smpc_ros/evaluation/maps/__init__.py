"""What `gmm-smpc map` shows of a map: a picture, and what looks wrong."""
