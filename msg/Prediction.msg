# The futures of all road users but the ego. Any predictor may publish it.

# stamp: that of the observation from which it was made, not the time of sending.
# frame_id: the map frame.
std_msgs/Header header

# In s; above 0. Step i of each mixture, counted from 0, lies at stamp + (i + 1) * time_step.
# The planner resamples the mixtures to its own steps.
float64 time_step

# One for each road user. An empty list means that the road is clear.
Mixture[] mixtures

# Empty as a rule. Otherwise it says why there is no prediction for this stamp, and the fields
# above are not read. In lock-step this spares the planner the wait for one.
string fault
