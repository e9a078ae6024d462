# The traffic rules on the lanes of the LaneMap. What names a lane that is not in it is ignored.

# stamp: when the rules were sent; they hold until the next ones arrive.
# frame_id: the map frame.
std_msgs/Header header

StopLine[] lines
Crosswalk[] crosswalks
LaneMarkings[] markings
