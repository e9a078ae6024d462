# A part of the ground. On `visible` it is what the sensors see, with the footprints of the road
# users that they report: whoever reaches into it is in `objects`. On `buildings` it is only drawn.

# stamp: on `visible`, that of the objects.
# frame_id: the map frame.
std_msgs/Header header

# The union of these outlines, each without the holes that follow it. With none, the area is empty.
Ring[] rings
