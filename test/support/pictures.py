"""A made-up episode with known modes and branches, for all that draws one."""

import numpy as np
import shapely

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.scenario import Goal, Scenario
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.plan import Branch, Plan, Status
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

STEPS, DT = 10, 0.2
TIMES = DT * np.arange(STEPS + 1)


def mixture(target, velocities=((-6, 0), (-3, -5)), probabilities=(0.7, 0.3)):
    """Straight modes, each with a standard deviation of 0.5 m along x and 0.25 m along y."""
    means = target.position + np.array(velocities)[:, None] * TIMES[1:, None]
    covariances = np.tile(np.diag([0.25, 0.0625]), (*means.shape[:2], 1, 1))
    yaws = np.array([np.arctan2(y, x) for x, y in velocities])
    return Mixture(
        target, np.array(probabilities), means, covariances, np.tile(yaws[:, None], STEPS)
    )


def branch(ego, mode, probability, nodes, acceleration=0.0):
    """Keeps its speed for 0.8 s, and then accelerates."""
    late = np.maximum(TIMES - 0.8, 0)
    x = ego.x + ego.speed * TIMES + acceleration * late**2 / 2
    states = np.column_stack([x, ego.y + 0 * x, 0 * x, ego.speed + acceleration * late])
    covariances = 0.02 * TIMES[:, None, None] * np.eye(4)
    gains = np.zeros((2 * STEPS, 4 * STEPS)), np.zeros((STEPS, 2, 2))
    inputs = np.zeros((STEPS, 2))
    return Branch(probability, (mode,), np.array(nodes), states, inputs, covariances, *gains)


def plan(time, ego, target_id):
    """Two branches that part at step 4."""
    branches = (
        branch(ego, 0, 0.7, [0, 1, 2, 3, *range(4, 16, 2)], 1.0),
        branch(ego, 1, 0.3, [0, 1, 2, 3, *range(5, 17, 2)], -3.0),
    )
    command = Control(0.5, 0.01, ego.speed)
    return Plan(
        time, Status.OPTIMAL, command, tuple(TIMES), (target_id,), branches, 1, 0.002, 0.003
    )


def episode(origin=(0.0, 0.0), name="example", target_id="target", crowd=0, ticks=20):
    """The ego meets one target, past a `crowd` of others. The last plan is infeasible."""
    x, y = origin
    route = np.array([(0.0, 0.0), (60.0, 0.0)]) + origin
    lanes = LaneMap([Lane("east", Polyline(route), 3.5)])
    log = []
    for k in range(ticks):
        time = k / 20
        ego = Vehicle("ego", x + 8 * time, y, 0.0, 8.0)
        others = (
            Vehicle(target_id, x + 30 - 6 * time, y + 9, np.pi, 6.0),
            *(Vehicle(str(n), x + 6.1 * n, y - 14.3, 0.0, 0.0) for n in range(crowd)),
        )
        decided = plan(time, ego, target_id)
        if k == ticks - 1:
            decided = Plan(
                time, Status.INFEASIBLE, Control(-7, 0, 0), detail=f"{target_id} is near"
            )
        prediction = Prediction(time, DT, tuple(map(mixture, others)))
        log.append(Tick(Scene(time, ego, others), prediction, decided))
    log.append(Tick(Scene(ticks / 20, ego, others)))
    states = np.column_stack([route, (0, 0), (8, 0)])
    reference = Reference(np.array([0.0, 15.0]), states, np.zeros((2, 2)), np.zeros((2, 2)))
    goal = Goal(shapely.Point(x + 50, y), 2.0)
    scenario = Scenario(name, lanes, log[0].scene.ego, route, goal, (), 30.0)
    return EpisodeLog(scenario, Config(), reference, tuple(log))
