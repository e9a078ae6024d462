# The low-level controller's command to the car.

# stamp: that of the odometry which it answers.
# frame_id: not used.
std_msgs/Header header

# 0 is released and 1 is fully pressed.
float64 throttle
float64 brake
# The front wheel angle in rad, positive to the left.
float64 steer
