# What blocks the path of the Policy of the same stamp.

# stamp: that of the odometry from which the policy starts.
# frame_id: not used.
std_msgs/Header header

Region[] regions
# For people: what holds the car back; empty if nothing does.
string waiting_for
