# What one traffic light shows.

uint8 UNKNOWN=0
uint8 RED=1
uint8 RED_AMBER=2
uint8 AMBER=3
uint8 GREEN=4
# Dark or flashing.
uint8 OFF=5

# Unique in its message. A StopLine names its light by it.
string id
# One of the constants above.
uint8 state
