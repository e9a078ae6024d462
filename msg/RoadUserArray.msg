# Everyone who is on the road at one instant. It is sent even when it is empty.

# stamp: when the states held. In lock-step it equals the stamp of that tick's odometry.
# frame_id: the map frame.
std_msgs/Header header

# On `objects` the ego is left out. On `ground_truth` it is there, with the id "ego".
RoadUser[] road_users
