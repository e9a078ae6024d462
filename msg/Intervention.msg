# The guard brakes harder than the planner asked. Sent at each such tick, and at no other.

# stamp: that of the odometry which the pedals answer.
# frame_id: not used.
std_msgs/Header header

# For people: what it brakes for.
string reason
