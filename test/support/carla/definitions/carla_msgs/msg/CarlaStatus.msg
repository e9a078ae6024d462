# For tests only: the fields of the message of this name, in wire order.
uint64 frame
float32 fixed_delta_seconds
bool synchronous_mode
bool synchronous_mode_running
