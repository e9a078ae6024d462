# A road user at one instant: a rectangle in the frame of the message that holds it.

uint8 CAR=0
uint8 TRUCK=1
uint8 MOTORCYCLE=2
uint8 BICYCLE=3
uint8 PEDESTRIAN=4
# Something that will not move, such as a parked car.
uint8 OBSTACLE=5

# Unique in its message, and the same for as long as the road user is tracked.
string id
# One of the constants above.
uint8 kind

# The centre of the rectangle, in m.
float64 x
float64 y
# In rad, anticlockwise from the x axis.
float64 yaw
# In m/s along the yaw; negative when it moves backwards.
float64 speed
# In rad/s, positive to the left; 0 where it is not measured.
float64 yaw_rate
# In m, along and across the yaw; both above 0.
float64 length
float64 width
