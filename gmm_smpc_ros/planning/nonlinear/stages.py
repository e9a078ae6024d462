"""The baseline's data for one tick, taken from the formulation that the other policies use."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.bicycle import curvature
from gmm_smpc_ros.planning.default import model
from gmm_smpc_ros.planning.default.formulation import DefaultFormulation
from gmm_smpc_ros.planning.default.rows import COLLISION, Kind, is_hard
from gmm_smpc_ros.planning.default.settings import Settings
from gmm_smpc_ros.planning.default.traffic import Traffic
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


class _Tightest(NamedTuple):
    """The tightest row of one sort at each step: `y - braking · speed ≥ bound`. Each is (N,)."""

    bound: Floats
    penalty: Floats
    braking: Floats


def default_stages(
    formulation: DefaultFormulation, situation: Situation, config: Config
) -> tuple[Stages, Floats]:
    """The stages and a first guess: the open-loop problem's cost and limits, with ellipses.

    The limits are read from that problem's own rows, so that the two baselines cannot differ in
    them. The ellipses take the place of its hard collision rows, and of all rows beside a car.
    """
    survey = formulation.survey(situation)
    cost, durations = formulation.cost(situation, survey), np.diff(formulation.times)
    distances, speeds = survey.view.motion.distances[0, 1:], survey.view.motion.speeds[0]
    frames = situation.path.at(distances)[:, [path.X, path.Y, path.YAW, path.COURSE, path.STEER]]
    frames[:, :2] -= situation.ego.position
    frames[:, 4] = curvature(frames[:, 4], config.vehicle)
    targets = cost.state_targets[0].copy()
    targets[:, model.ALONG] -= distances
    rows, kinds = formulation.rows(situation, survey, beside=False)
    right, left, braking, jerk, steering, speed, behind, ahead = _limits(rows, kinds, len(frames))
    penalties = [each.penalty for each in (left, braking, jerk, steering, speed, behind, ahead)]
    stages = Stages(
        durations=durations[:, None],
        frames=frames,
        state_weights=cost.state_weights,
        state_targets=targets,
        input_weights=cost.input_weights,
        input_targets=cost.input_targets[0],
        rate_weights=cost.rate_weights,
        rate_targets=cost.rate_targets[0],
        rate_limits=-np.column_stack([jerk.bound, steering.bound]),
        corridor=np.column_stack([right.bound, -left.bound]),
        ceilings=np.column_stack(
            [-speed.bound, behind.braking, np.minimum(-behind.bound - distances, FAR)]
        ),
        floors=np.maximum(ahead.bound - distances, -FAR)[:, None],
        penalties=np.column_stack([np.full(len(frames), COLLISION), *penalties]),
        ellipses=_ellipses(survey.view.traffic, frames, situation, formulation.settings),
    )
    guess = cost.input_targets[0].copy()
    guess[:, model.ACCELERATION] = np.diff(speeds) / durations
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
        durations=each_step(planner.dt),
        frames=frames,
        state_weights=each_step(*planner.state_weights),
        state_targets=states[1:] * [0, 0, 0, 1],
        input_weights=each_step(*planner.input_weights),
        input_targets=inputs,
        rate_weights=each_step(0.0, 0.0),
        rate_targets=each_step(0.0, 0.0),
        rate_limits=each_step(FAR, FAR),
        corridor=each_step(-FAR, FAR),
        ceilings=each_step(config.vehicle.speed_limits[1], 0.0, FAR),
        floors=each_step(-FAR),
        penalties=each_step(*[100 * COLLISION] * SLACKS),
        ellipses=within_reach(to_ellipses(forecast, axes, risks, all_modes, situation), None),
    )
    return stages, inputs


def _ellipses(traffic: Traffic, frames: Floats, situation: Situation, settings: Settings) -> Floats:
    """An ellipse for each hard mode near the frames, at the risk that the mode was allocated."""
    yaws, risks = frames[:, 2], ndtr(-traffic.quantiles)
    axes = covering_axes(traffic.forecast, yaws, settings)
    forecast = capped_spread(traffic.forecast, yaws, least_ratio(risks), settings)
    return within_reach(to_ellipses(forecast, axes, risks, traffic.hard, situation), frames[:, :2])


def _limits(rows: Rows, kinds: Ints, steps: int) -> list[_Tightest]:
    """The right and left edge, braking, jerk, steering rate, speed, staying behind and ahead."""
    along, across = rows.state[:, model.ALONG], rows.state[:, model.ACROSS]
    sorts = [
        (kinds == Kind.ROAD) & (across > 0),
        (kinds == Kind.ROAD) & (across < 0),
        kinds == Kind.BRAKING,
        kinds == Kind.JERK,
        kinds == Kind.STEERING_RATE,
        kinds == Kind.SPEEDING,
        (kinds == Kind.BUFFER) & (along < 0),
        ~is_hard(kinds) & (along > 0),
    ]
    return [_tightest(rows, chosen, steps) for chosen in sorts]


def _tightest(rows: Rows, chosen: Bools, steps: int) -> _Tightest:
    """A step without a chosen row gets a bound that never binds."""
    found = _Tightest(np.full(steps, -FAR), np.ones(steps), np.zeros(steps))
    for i in np.flatnonzero(chosen):
        k, bound = rows.step[i], rows.bound[i] + rows.quantile[i] * rows.spread[i]
        if bound > found.bound[k]:
            found.bound[k], found.braking[k] = bound, -rows.state[i, model.SPEED]
            found.penalty[k] = min(rows.penalty[i], COLLISION)
    return found
