# One path from the root of a Policy's tree to a leaf, over N steps, with T targets.
# Arrays are flat and row-major, in the frame of the Policy.
#
# The input at step k is  inputs[k] + M[k] w + K[k] (o[k] - mean(o[k])),  where w stacks the
# ego's disturbances, and o[k] stacks the positions of the Policy's targets.

# Of this branch. Those of all branches sum to 1.
float64 probability
# [T]: the mode that each of the Policy's targets is in, as an index into its Mixture.
int32[] modes
# [N]: the tree node that gives each input. Branches are one while their nodes are equal.
int32[] nodes

# [N + 1][4]: mean x and y of the centre in m; yaw in rad, anticlockwise from the x axis; speed
# in m/s.
float64[] states
# [N][2]: mean acceleration in m/s^2; mean front wheel angle in rad, positive to the left.
float64[] inputs
# [N + 1][4][4]: of the states.
float64[] covariances
# M, [N][2][N][4]: from the disturbance of each earlier step's state to the inputs.
float64[] disturbance_gain
# K, [N][2][T][2]: from each target's x and y to the inputs.
float64[] target_gain
