# The trajectory that the ego would drive on an empty road: n >= 2 samples that end at a
# standstill. Arrays are flat and row-major.

# stamp: that of the odometry from which it starts. It holds from then until the next one.
# frame_id: the map frame.
std_msgs/Header header

# [n]: in s, rising from 0. The steps need not be even.
float64[] times
# [n][4]: x and y of the centre in m; yaw in rad, anticlockwise from the x axis and continuous,
# so it may pass pi; speed in m/s.
float64[] states
# [n][2]: acceleration in m/s^2; front wheel angle in rad, positive to the left.
float64[] inputs
# [n][2]: the right and the left edge of the road that the ego may use, in m to the left.
float64[] corridor

# Empty as a rule. Otherwise it says why the route cannot be driven, the arrays are not read,
# and the car is stopped and held.
string fault
