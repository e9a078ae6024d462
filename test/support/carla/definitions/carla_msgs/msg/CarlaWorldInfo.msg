# For tests only: the fields of the message of this name, in wire order.
string map_name
string opendrive
