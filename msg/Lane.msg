# A stretch of one lane, in its direction of travel.

# Unique in its map, and not empty.
string id
# The centre line in m: x and y of each of at least two points, as [point][2].
float64[] centre
# In m; above 0.
float64 width
# In m/s; 0 where there is none.
float64 speed_limit
# The lanes into which this one leads.
string[] successors
# The neighbours that run the same way; empty where there is none.
string left
string right
