"""Drives side by side, as a figure or a video."""
