# Where a driver in a lane may pass. In a lane that has no such entry, nobody may.

# The lane's id.
string lane
# The neighbour that runs the other way; empty where there is none.
string oncoming
# Its side: the left, where traffic keeps right.
bool oncoming_on_left
# Whether the line on each side may be crossed.
bool may_cross_left
bool may_cross_right
