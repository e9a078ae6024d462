# What the planner made of one tick: a tree of feedback policies, given branch by branch.

# The best policy that meets every hard constraint.
uint8 OPTIMAL=0
# The solver stopped early, with a policy that was checked against every hard constraint.
uint8 FEASIBLE=1
# No policy meets the constraints; this one violates them least.
uint8 RELAXED=2
# No policy meets the constraints, and the car brakes.
uint8 INFEASIBLE=3
# Time ran out before any policy passed the check, and the car brakes.
uint8 TIMEOUT=4
# The solver failed or an input was unusable, and the car brakes.
uint8 FAILED=5

# stamp: that of the odometry from which the policy starts.
# frame_id: the map frame.
std_msgs/Header header

# One of the constants above.
uint8 status
# For people: why the status is not OPTIMAL.
string detail
# The command that was sent.
Control control

# [N + 1]: in s after the stamp, rising from 0. The steps need not be even.
float64[] step_times
# [T]: the ids of the road users on whose modes the policy branches.
string[] targets
# Empty when the car brakes.
PolicyBranch[] branches

# The expected cost.
float64 cost
# Wall time in s: in the solver, and of the planner's whole step.
float64 solve_seconds
float64 tick_seconds
