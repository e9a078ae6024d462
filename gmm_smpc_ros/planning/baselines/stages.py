"""The baseline's data for one tick, taken from the formulation that the other policies use."""

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.agents import risk
from gmm_smpc_ros.planning.baselines.bound import least_ratio
from gmm_smpc_ros.planning.baselines.ellipses import (
    capped_spread,
    covering_axes,
    to_ellipses,
    within_reach,
)
from gmm_smpc_ros.planning.baselines.program import FAR, SLACKS, Stages
from gmm_smpc_ros.planning.constraints.blockage import Rank
from gmm_smpc_ros.planning.constraints.modes import keeps_clear
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.bicycle import curvature
from gmm_smpc_ros.planning.search.decide import Choice, Decision
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.smpc import model
from gmm_smpc_ros.planning.smpc.assembly import assemble
from gmm_smpc_ros.planning.smpc.paper_formulation import PaperFormulation, keep_out
from gmm_smpc_ros.planning.smpc.rows import EXACT, RowKind, RowTable

_BOUND, _PENALTY = 3, 4
"""The columns of `_tightest`, after the coefficients of the distance, speed and acceleration."""


def default_stages(decision: Decision, config: Config) -> tuple[Stages, Floats]:
    """The stages and a first guess: the open-loop problem's cost and limits, with ellipses.

    The limits are read from that problem's own rows, so that the two baselines cannot differ in
    them. The ellipses come on top, and are wider than its margins.
    """
    view, (assembled, table) = decision.choice.view, assemble(decision)
    cost, distances = assembled.problem.cost, decision.motion.distances[0, 1:]
    frames = view.corridor.path.at(distances)[
        :, [path.X, path.Y, path.YAW, path.COURSE, path.STEER]
    ]
    frames[:, :2] -= view.situation.ego.position
    frames[:, 4] = curvature(frames[:, 4], config.vehicle)
    targets = cost.state_targets[0].copy()
    targets[:, model.ALONG] -= distances
    kinds, along, across = table.kinds, *table.rows.state[:, [model.ALONG, model.ACROSS]].T
    right, left, braking, jerk, steering, speed, *limits = (
        _tightest(table, chosen, distances)
        for chosen in (
            (kinds == RowKind.EDGE) & (across > 0),
            (kinds == RowKind.EDGE) & (across < 0),
            kinds == RowKind.BRAKING,
            kinds == RowKind.JERK,
            kinds == RowKind.STEERING_RATE,
            kinds == RowKind.CEILING,
            (kinds == RowKind.BLOCKAGE) & (along < 0),
            (kinds == RowKind.GAP) & (along < 0),
            (kinds == RowKind.GAP) & (along > 0),
        )
    )
    # An emergency stop's braking is the decision's, and free.
    braking[:, _PENALTY] = 1.0
    priced = (left, braking, jerk, steering, speed, *limits[1:])
    stages = Stages(
        durations=np.diff(view.horizon.steps)[:, None],
        frames=frames,
        state_weights=cost.state_weights,
        state_targets=targets,
        input_weights=cost.input_weights,
        input_targets=cost.input_targets[0],
        rate_weights=cost.rate_weights,
        rate_targets=cost.rate_targets[0],
        rate_limits=-np.column_stack([jerk[:, _BOUND], steering[:, _BOUND]]),
        corridor=np.column_stack([right[:, _BOUND], -left[:, _BOUND]]),
        ceilings=-speed[:, [_BOUND]],
        limits=np.hstack([each[:, :_PENALTY] for each in limits]),
        penalties=np.column_stack([np.full(len(frames), EXACT), *(e[:, _PENALTY] for e in priced)]),
        ellipses=_ellipses(decision.choice, frames),
    )
    guess = cost.input_targets[0].copy()
    guess[:, model.ACCELERATION] = decision.motion.accelerations[0]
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
        ceilings=each_step(config.vehicle.speed_limits[1]),
        limits=each_step(*[0.0, 0.0, 0.0, -FAR] * 3),
        penalties=each_step(*[100 * EXACT] * SLACKS),
        ellipses=within_reach(to_ellipses(forecast, axes, risks, all_modes, situation), None),
    )
    return stages, inputs


def _ellipses(choice: Choice, frames: Floats) -> Floats:
    """An ellipse for each mode near the frames that is neither waived nor excused."""
    view, yaws, stacked = choice.view, frames[:, 2], choice.stacked
    whole, ends = view.traffic.forecast, view.horizon.ends
    at_steps = {
        name: getattr(whole, name)[:, ends] for name in ("means", "covariances", "headings")
    }
    forecast, risks = (
        whole._replace(**at_steps),
        risk.of_modes(view.traffic.weighted, view.parameters),
    )
    # Those whose duty it is to keep clear give blockages only where their means are in the way.
    excused = np.array(
        [keeps_clear(view, target) for target in range(len(whole.first) - 1)], np.bool_
    )
    kept = (risks < 1) & ~np.repeat(excused, np.diff(whole.first))
    of_modes = stacked.modes >= 0
    kept[stacked.modes[of_modes]] = stacked.ranks[of_modes] < Rank.COMFORT
    kept &= ~view.traffic.hidden
    risks = np.minimum(risks, 0.5)
    axes = covering_axes(forecast, yaws, view.settings)
    forecast = capped_spread(forecast, yaws, least_ratio(risks), view.settings)
    return within_reach(to_ellipses(forecast, axes, risks, kept, view.situation), frames[:, :2])


def _tightest(table: RowTable, chosen: Bools, distances: Floats) -> Floats:
    """(N, 5): the tightest chosen row of each step, with distances counted from the frames'.

    A step without one gets a row that never binds.
    """
    rows, found = table.rows, np.tile([0.0, 0.0, 0.0, -FAR, 1.0], (len(distances), 1))
    indices = np.flatnonzero(chosen)
    for i in indices[np.argsort(-table.slacks[indices], kind="stable")]:
        k, along = rows.step[i], rows.state[i, model.ALONG]
        bound = rows.bound[i] + rows.quantile[i] * rows.spread[i] - along * distances[k]
        coefficients = along, rows.state[i, model.SPEED], rows.input[i, model.ACCELERATION]
        found[k] = *coefficients, bound, min(rows.penalty[i], 10 * EXACT)
    return found
