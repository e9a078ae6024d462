# The ego's dimensions, from a source that knows them. They replace the parameters of the same
# names. A field that is 0 is unknown, and leaves its parameter as it is.

# stamp: when it was sent; it holds until the next one arrives.
# frame_id: not used.
std_msgs/Header header

# In m: bumper to bumper, and the width of the body.
float64 length
float64 width
# In m, both positive: from the centre to the front axle, and to the rear axle.
float64 l_f
float64 l_r
# In rad: the largest front wheel angle, to either side. It can only narrow `steering_limits`.
float64 max_steer
