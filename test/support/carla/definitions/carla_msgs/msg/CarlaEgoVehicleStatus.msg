# For tests only: the fields of the message of this name, in wire order.
std_msgs/Header header
float32 velocity
geometry_msgs/Accel acceleration
geometry_msgs/Quaternion orientation
CarlaEgoVehicleControl control
