# For tests only: the fields of the message of this name, in wire order.
int8 PLAY=0
int8 PAUSE=1
int8 STEP_ONCE=2
int8 command
