# A part of the distance-time plane that the ego's centre is to stay out of.

# The plan stays behind it.
uint8 BEHIND=0
# The plan goes first.
uint8 AHEAD=1
# Some branches go first, and others wait.
uint8 EITHER=2

# For people: "yield to car_7, turning left".
string reason
# [n], with n at least 1: in s after the stamp, rising.
float64[] times
# [n] each: in m along the plan's path, from the ego's centre now. high is infinite where there
# is no getting past.
float64[] low
float64[] high
# From 0 to 1.
float64 probability
# One of the constants above.
uint8 side
# False for what the plan avoids only where that is cheap.
bool binding
