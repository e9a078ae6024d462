# A closed line of an Area. It may run either way round, and must not cross itself.

# In m: x and y of each of at least three corners, as [corner][2].
float64[] corners
# Whether it is cut out of the last outline before it.
bool hole
