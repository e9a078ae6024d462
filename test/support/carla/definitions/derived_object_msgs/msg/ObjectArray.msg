# For tests only: the fields of the message of this name, in wire order.
std_msgs/Header header
Object[] objects
