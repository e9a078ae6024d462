"""Road users who may be where the sensors cannot see."""
