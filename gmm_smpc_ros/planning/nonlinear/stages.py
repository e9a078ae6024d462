"""The baseline's data for one tick, taken from the formulation that the other policies use."""

import numpy as np
from scipy.special import ndtr

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.bicycle import curvature
from gmm_smpc_ros.planning.default import model
from gmm_smpc_ros.planning.default.formulation import DefaultFormulation
from gmm_smpc_ros.planning.default.rows import COLLISION, Kind, is_hard
from gmm_smpc_ros.planning.nonlinear.bound import least_ratio
from gmm_smpc_ros.planning.nonlinear.ellipses import (
    capped_spread,
    covering_axes,
    to_ellipses,
    within_reach,
)
from gmm_smpc_ros.planning.nonlinear.program import FAR, SLACKS, Stages
from gmm_smpc_ros.planning.paper_formulation import PaperFormulation, keep_out
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.solvers.problem import Rows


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
        _tightest(rows, ~is_hard(kinds) & (rows.state[:, model.ALONG] > 0), len(distances)),
    ]
    right, left, _, jerk, steering_rate, ceiling, behind, ahead = (each[:, 0] for each in found)
    traffic = survey.traffic
    axes = covering_axes(traffic.forecast, table[:, path.YAW], config)
    risks = ndtr(-traffic.quantiles)
    forecast = capped_spread(traffic.forecast, table[:, path.YAW], least_ratio(risks), config)
    ellipses = to_ellipses(forecast, axes, risks, traffic.hard, situation)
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
        np.maximum(ahead - distances, -FAR)[:, None],
        np.column_stack([np.full(len(gap), COLLISION), *(each[:, 1] for each in found[1:])]),
        within_reach(ellipses, frames[:, :2]),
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
        each_step(-FAR),
        each_step(*[100 * COLLISION] * SLACKS),
        within_reach(to_ellipses(forecast, axes, risks, all_modes, situation), None),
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
