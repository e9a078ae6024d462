# The planner's command. It holds until the next one, or until the controller's time-out.

# stamp: that of the odometry which it answers.
# frame_id: not used.
std_msgs/Header header

# In m/s^2 along the car; negative slows it.
float64 acceleration
# The front wheel angle of the kinematic bicycle, in rad, positive to the left.
float64 steer
# In m/s: the speed that the plan has after its first step. 0 asks for a stop to be held.
float64 speed
