"""Immutable descriptions of the road, its users and their futures. SI units, radians."""
