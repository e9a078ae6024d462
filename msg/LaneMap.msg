# The road, as a graph of lanes. It may be empty.

# stamp: when the map was sent; it holds until the next one arrives.
# frame_id: the map frame.
std_msgs/Header header

Lane[] lanes
