"""A world to play with: a closed town, traffic without end, and the tools that change it."""
