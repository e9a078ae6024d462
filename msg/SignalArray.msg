# The traffic lights at one tick. A light that has never been listed is no light.

# stamp: that of the tick's odometry.
# frame_id: not used.
std_msgs/Header header

Signal[] signals
