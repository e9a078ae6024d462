"""The rules of the road as sources, one in each file, and the view of the lines that they share."""
