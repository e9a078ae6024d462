# The parameters of one node, sent at its start and after each change, so that a bag says how
# it was driven.

# stamp: that of the node's last tick; the values hold for the ticks after it. 0 at the start.
# frame_id: not used.
std_msgs/Header header

# The node's role in the graph, such as "smpc".
string node
# A JSON object of all the node's parameters, by name.
string values
