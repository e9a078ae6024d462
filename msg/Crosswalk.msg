# A place where pedestrians have priority.

string id
# In m: x and y of each of at least three corners, as [corner][2].
float64[] outline
