# Where the front bumper waits, for those who drive through a lane.

uint8 LIGHT=0
# Come to a standstill, and then give way.
uint8 STOP=1
# By a sign, or by a rule that needs none, such as right-before-left.
uint8 GIVE_WAY=2
# Come to a standstill, and then go in the order of arrival.
uint8 ALL_WAY_STOP=3

# The id of the lane through the junction. If it has both a light and a sign, the sign holds
# while the light is out.
string lane
# In m along that lane; negative if the line lies before its start.
float64 distance
# One of the constants above.
uint8 kind
# For a LIGHT, the id of its Signal.
string signal
# The lanes that cross or join this one and have priority: at a light, while it is green. At an
# all-way stop, those with which it takes turns.
string[] gives_way_to
