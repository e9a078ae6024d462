# One road user's future as a Gaussian mixture of J >= 1 modes over T >= 1 steps.
# J is the length of `probabilities`; T follows from that of `means`. Both may differ between
# targets. Arrays are flat and row-major, in the frame of the Prediction.

# The road user as it is at the Prediction's stamp.
RoadUser target

# [J]. None is negative. They sum to 1 within 0.01, and the receiver normalises them.
float64[] probabilities
# [J][T][2]: x and y of the centre, in m.
float64[] means
# [J][T][2][2]: of the centre, in m^2; symmetric and positive definite.
float64[] covariances
# [J][T]: the yaw in rad, anticlockwise from the x axis. If empty, it is derived from the means.
float64[] headings
