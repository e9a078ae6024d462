"""The rules of the road, one in each file."""
