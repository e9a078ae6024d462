"""The baseline's data for one tick, taken from the formulation that the other policies use."""

import math

import numpy as np
from scipy.special import ndtr

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.bicycle import curvature
from gmm_smpc_ros.planning.default import model
from gmm_smpc_ros.planning.default.formulation import DefaultFormulation
from gmm_smpc_ros.planning.default.rows import COLLISION, Kind
from gmm_smpc_ros.planning.forecast import Forecast
from gmm_smpc_ros.planning.nonlinear.bound import least_ratio, moments
from gmm_smpc_ros.planning.nonlinear.program import FAR, Stages
from gmm_smpc_ros.planning.paper_formulation import PaperFormulation, keep_out
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.solvers.problem import Rows

_OUT_OF_REACH = 8.0
"""Metres outside its bound beyond which an ellipse is left out of the program."""


def default_stages(
    formulation: DefaultFormulation, situation: Situation, config: Config
) -> tuple[Stages, Floats]:
    """The stages and a first guess: the open-loop problem's cost and limits, with ellipses."""
    survey = formulation.survey(situation)
    rows, kinds = formulation.rows(situation, survey)
    cost, times = formulation.cost(situation, survey), formulation.times
    distances, speeds = survey.motion.distances[0, 1:], survey.motion.speeds[0]
    table = situation.path.at(distances)
    frames = table[:, [path.X, path.Y, path.YAW, path.COURSE, path.STEER]]
    frames[:, :2] -= situation.ego.position
    frames[:, 4] = curvature(frames[:, 4], config.vehicle)
    targets = cost.state_targets[0].copy()
    targets[:, model.ALONG] -= distances

    def tightest(kind: Kind, coefficients: Floats) -> Floats:
        return _tightest(rows, (kinds == kind) & (coefficients > 0), len(distances))

    across = rows.state[:, model.ACROSS]
    gap = tightest(Kind.BUFFER, -rows.state[:, model.ALONG])
    found = [
        tightest(Kind.ROAD, across),
        tightest(Kind.ROAD, -across),
        tightest(Kind.BRAKING, rows.input[:, model.ACCELERATION]),
        tightest(Kind.JERK, rows.input[:, model.ACCELERATION]),
        tightest(Kind.STEERING_RATE, rows.input[:, model.STEER]),
        tightest(Kind.SPEEDING, -rows.state[:, model.SPEED]),
        gap,
    ]
    right, left, _, jerk, steering_rate, ceiling, behind = (each[:, 0] for each in found)
    traffic = survey.traffic
    axes = _covering_axes(traffic.forecast, table[:, path.YAW], config)
    ellipses = _ellipses(traffic.forecast, axes, ndtr(-traffic.quantiles), traffic.hard, situation)
    stages = Stages(
        np.diff(times)[:, None],
        frames,
        cost.state_weights,
        targets,
        cost.input_weights,
        cost.input_targets[0],
        cost.rate_weights,
        cost.rate_targets[0],
        -np.column_stack([jerk, steering_rate]),
        np.column_stack([right, -left]),
        np.column_stack([-ceiling, gap[:, 2], np.minimum(-behind - distances, FAR)]),
        np.column_stack([np.full(len(gap), COLLISION), *(each[:, 1] for each in found[1:])]),
        _within_reach(ellipses, frames[:, :2]),
    )
    guess = cost.input_targets[0].copy()
    guess[:, model.ACCELERATION] = np.diff(speeds) / np.diff(times)
    return stages, guess


def paper_stages(
    formulation: PaperFormulation, situation: Situation, config: Config
) -> tuple[Stages, Floats]:
    """The stages and a first guess as published: the reference by time, and map-frame weights."""
    states, inputs = formulation.window(situation)
    forecast, planner = formulation.forecast(situation), config.planner
    steps, modes = len(inputs), len(forecast.probabilities)

    def each_step(*row: float) -> Floats:
        return np.tile(row, (steps, 1))

    frames = np.zeros((steps, 5))
    frames[:, :3] = states[1:, :3] - [*situation.ego.position, 0.0]
    axes = np.repeat(keep_out(forecast.half_sizes, planner)[:, None], steps, axis=1)
    risks, all_modes = np.full(modes, planner.epsilon), np.ones(modes, dtype=np.bool_)
    stages = Stages(
        each_step(planner.dt),
        frames,
        each_step(*planner.state_weights),
        states[1:] * [0, 0, 0, 1],
        each_step(*planner.input_weights),
        inputs,
        each_step(0.0, 0.0),
        each_step(0.0, 0.0),
        each_step(FAR, FAR),
        each_step(-FAR, FAR),
        each_step(config.vehicle.speed_limits[1], 0.0, FAR),
        each_step(*[100 * COLLISION] * 7),
        _within_reach(_ellipses(forecast, axes, risks, all_modes, situation), None),
    )
    return stages, inputs


def _tightest(rows: Rows, chosen: Bools, steps: int) -> Floats:
    """(N, 3): each step's tightest chosen row, as its bound, its penalty and its -τ on speed."""
    found = np.tile([-FAR, 1.0, 0.0], (steps, 1))
    for i in np.flatnonzero(chosen):
        bound = rows.bound[i] + rows.quantile[i] * rows.spread[i]
        if bound > found[rows.step[i], 0]:
            found[rows.step[i]] = (
                bound,
                min(rows.penalty[i], COLLISION),
                -rows.state[i, model.SPEED],
            )
    return found


def _covering_axes(forecast: Forecast, yaws: Floats, config: Config) -> Floats:
    """(Q, N, 2): an ellipse through the corners of the box in which the two bodies would touch.

    For a target that runs parallel it is long and slim, so that the next lane stays passable.
    """
    turn = forecast.headings[:, 1:] - yaws
    cos, sin = np.abs(np.cos(turn)), np.abs(np.sin(turn))
    length, width = config.vehicle.length / 2, config.vehicle.width / 2
    box = np.stack([length * cos + width * sin, length * sin + width * cos], axis=-1)
    box += forecast.half_sizes[:, None] + config.planner.clearance
    across = 1.1 + (math.sqrt(2) - 1.1) * sin
    return np.asarray(box * np.stack([1 / np.sqrt(1 - across**-2), across], axis=-1))


def _ellipses(
    forecast: Forecast, axes: Floats, risks: Floats, kept: Bools, situation: Situation
) -> Floats:
    """(N, Q, 10), in the layout of `Stages.ellipses`, for the kept modes."""
    cos, sin = np.cos(forecast.headings[:, 1:]), np.sin(forecast.headings[:, 1:])
    to_unit = np.stack([cos, sin, -sin, cos], axis=-1).reshape(*cos.shape, 2, 2) / axes[..., None]
    covariance = to_unit @ forecast.covariances[:, 1:] @ to_unit.swapaxes(-1, -2)
    parts = [
        forecast.means[:, 1:] - situation.ego.position,
        to_unit.reshape(*cos.shape, 4),
        covariance.reshape(*cos.shape, 4)[..., [0, 1, 3]],
        np.broadcast_to(least_ratio(risks)[:, None, None], (*cos.shape, 1)),
    ]
    return np.concatenate(parts, axis=-1)[kept].swapaxes(0, 1)


def _within_reach(ellipses: Floats, positions: Floats | None) -> Floats:
    """(N, 10 E): at each step the ellipses near the ego's expected position, padded to E = 3·2ⁿ.

    Few sizes keep the number of compiled programs small.
    """
    steps, count = ellipses.shape[:2]
    if positions is not None and count:
        relative = positions[:, None] - ellipses[..., :2]
        x, y = np.einsum("nqij,nqj->inq", ellipses[..., 2:6].reshape(steps, -1, 2, 2), relative)
        mean, variance = moments(x, y, *ellipses[..., 6:9].transpose(2, 0, 1))
        per_metre = np.hypot(x, y) / np.maximum(np.linalg.norm(relative, axis=-1), 1e-9) + 1e-9
        margin = (mean - ellipses[..., 9] * np.sqrt(variance)) / np.hypot(1, np.hypot(x, y))
        count = int((margin / per_metre < _OUT_OF_REACH).sum(axis=1).max())
        order = np.argsort(margin / per_metre, axis=1, kind="stable")
        ellipses = np.take_along_axis(ellipses, order[..., None], axis=1)
    size = 3 * 2 ** max(math.ceil(math.log2(count / 3)), 0) if count else 0
    padded = np.tile([FAR, FAR, 0.1, 0, 0, 0.1, 0, 0, 0, 0], (steps, size, 1))
    padded[:, : ellipses.shape[1]] = ellipses[:, :size]
    return padded.reshape(steps, 10 * size)
