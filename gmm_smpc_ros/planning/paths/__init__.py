"""Stage 1. Where could the ego drive? A corridor is a path with edges and a speed profile."""
