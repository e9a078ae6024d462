# Which reference holds at a tick. With it the planner takes each new reference at the same tick
# in every lock-step run, and after a jump in time. A reference node need not send it.

# stamp: that of the odometry which it answers.
# frame_id: not used.
std_msgs/Header header

# The stamp of the last reference that was sent, in nanoseconds.
int64 reference_stamp
