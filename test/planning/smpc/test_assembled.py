import numpy as np
import pytest
from scipy.linalg import block_diag
from support.planning import STRAIGHT, config, ego, mixture, prediction, reference

from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.solvers import structured
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.vehicle import Vehicle


@pytest.mark.parametrize("yaw", [0.7, -2.4])
def test_a_branch_has_the_policys_spread_and_gains_in_the_maps_frame_and_units(yaw):
    turn, car, planner = rotation(yaw), ego(yaw=yaw), Planner(config())
    leader = mixture(Vehicle("leader", *turn @ [20.0, 0.0], yaw, 6.0))
    road = reference(STRAIGHT @ turn.T, car)
    (branch,) = planner.step(0.0, car, road, prediction(leader)).branches
    problem = planner.last_problem
    policy, whole = structured.solve(problem).policy, block_diag(turn, np.eye(2))
    assert branch.covariances == pytest.approx(whole @ policy.covariances[0] @ whole.T, abs=1e-6)

    units = np.random.default_rng(0).normal(size=problem.dynamics.noise.shape)
    pushes = (units * problem.dynamics.noise) @ whole.T
    answers = policy.disturbance_gain[0] @ units.ravel()
    assert np.abs(answers).max() > 0.01
    assert branch.disturbance_gain @ pushes.ravel() == pytest.approx(answers, abs=1e-6)
