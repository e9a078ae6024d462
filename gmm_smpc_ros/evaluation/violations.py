"""How near a drive came to one target, and how often its plans' chance constraints failed."""

from dataclasses import replace

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.planning.agents.forecast import resample
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Plan
from gmm_smpc_ros.world.vehicle import Vehicle


def violation_metrics(log: EpisodeLog) -> dict[str, float]:
    """For a drive with one target. A plan counts if it was feasible, and held back by the target.

    It is violated if the target comes within `clearance` of the ego at any tick of its horizon:
    of the ego as it then drove, or as the plan alone would have driven it.
    """
    times = np.array([tick.scene.time for tick in log.ticks])
    egos, targets = zip(*(tick.scene.vehicles for tick in log.ticks))
    bodies, positions = _bodies(targets), np.array([target.position for target in targets])
    gaps, clearance = shapely.distance(_bodies(egos), bodies), log.config.planner.clearance
    outline = corners(replace(egos[0], x=0.0, y=0.0, yaw=0.0)) @ (1, 1j)
    held = driven = planned = 0
    for tick in log.ticks:
        plan = tick.plan
        if not (plan and tick.prediction and plan.status.feasible):
            continue
        if targets[0].id not in plan.waiting_for:
            continue
        ahead = (times > plan.time) & (times <= plan.time + plan.step_times[-1])
        truth = np.column_stack(
            [np.interp(plan.time + np.array(plan.step_times), times, p) for p in positions.T]
        )
        centres, directions = planned_poses(plan, tick.prediction, truth, times[ahead] - plan.time)
        points = centres[:, None] + directions[:, None] * outline
        frozen = shapely.polygons(np.stack([points.real, points.imag], axis=-1))
        held += 1
        driven += bool((gaps[ahead] < clearance).any())
        planned += bool((shapely.distance(frozen, bodies[ahead]) < clearance).any())
    return {
        "closest_approach": round(float(gaps.min()), 6),
        "held_plans": held,
        "violated_as_driven": driven,
        "violated_as_planned": planned,
    }


def planned_poses(
    plan: Plan, prediction: Prediction, truth: Floats, offsets: Floats
) -> tuple[np.ndarray, np.ndarray]:
    """The ego's centres and directions at `offsets`, as complex numbers, with no replanning.

    The policy takes the branch of the mode that is nearest to the target's (N + 1, 2) true
    positions, and K acts on the rest of the error. The ego has no noise of its own.
    """
    steps, branch = np.array(plan.step_times), plan.branches[0]
    pushes = np.zeros(len(steps) - 1)
    if plan.targets:
        forecast = resample(prediction, plan.time + steps)
        errors = truth - forecast.means
        squares = np.einsum("jki,jkil,jkl->j", errors, np.linalg.inv(forecast.covariances), errors)
        mode = int(squares.argmin())
        branch = next(each for each in plan.branches if each.modes == (mode,))
        pushes = np.einsum("ki,ki->k", branch.target_gain[:, 0], errors[mode, :-1])
    # Each step's acceleration acts from its start to its end.
    since = np.maximum(offsets[:, None] - steps, 0.0) ** 2 / 2
    effects, states = since[:, :-1] - since[:, 1:], branch.states
    distances = states[0, 3] * offsets + effects @ (branch.inputs[:, 0] + pushes)
    points, yaws = states[:, :2] @ (1, 1j), np.unwrap(states[:, 2])
    along = np.concatenate([[0.0], np.abs(np.diff(points)).cumsum()])
    directions = np.exp(1j * np.interp(distances, along, yaws))
    beyond = np.maximum(distances - along[-1], 0.0)
    return np.interp(distances, along, points) + beyond * directions, directions


def _bodies(vehicles: tuple[Vehicle, ...]) -> np.ndarray:
    return np.asarray(shapely.polygons(np.array([corners(vehicle) for vehicle in vehicles])))
