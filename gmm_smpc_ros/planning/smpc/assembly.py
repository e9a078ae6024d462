"""From a decision to the problem that is solved."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.constraints.blockage import Stacked
from gmm_smpc_ros.planning.route.path import PathState
from gmm_smpc_ros.planning.search.decide import Choice, Decision
from gmm_smpc_ros.planning.settings import STANDING, Horizon, Settings
from gmm_smpc_ros.planning.smpc import blockage_rows, cost, limit_rows, model
from gmm_smpc_ros.planning.smpc.assembled import Assembled
from gmm_smpc_ros.planning.smpc.blockage_rows import Sides
from gmm_smpc_ros.planning.smpc.explanation import describe_miss
from gmm_smpc_ros.planning.smpc.lateral_rows import Neighbours, add_lateral_rows
from gmm_smpc_ros.planning.smpc.rows import RowKind, RowTable, empty_table, filled
from gmm_smpc_ros.solvers.problem import Cost, Dynamics, Problem


class _Tick(NamedTuple):
    """What the problem needs besides the decision, for compiled code."""

    table: Floats
    start: PathState
    free_run: Floats
    since: float
    """Seconds since the last command; 0 if there is none."""
    last: tuple[float, float]
    """Its acceleration and steering angle; NaN if there is none."""
    weights: cost.Weights
    noise: tuple[float, ...]
    signal_size: int


def assemble(decision: Decision) -> tuple[Assembled, RowTable]:
    """A decision's problem, and what its rows stand for."""
    choice, view, branching = decision.choice, decision.choice.view, decision.choice.branching
    situation, parameters, corridor = view.situation, view.parameters, view.corridor
    tick = _Tick(
        corridor.path.table,
        corridor.start,
        choice.free_run,
        0.0 if situation.previous is None else float(situation.time - situation.previous.time),
        situation.last_input(math.nan, math.nan),
        cost.Weights(parameters.path_weights, parameters.effort_weights, parameters.rate_weights),
        parameters.path_noise_std,
        branching.signal.mean.shape[2],
    )
    sides = Sides(
        branching.tree,
        decision.motion,
        branching.applies,
        decision.ahead,
        branching.slots,
        view.traffic.forecast.covariances,
    )
    dynamics, costs, table = _pose(
        tick, view.horizon, choice.stacked, sides, _neighbours(choice), view.settings
    )
    constant = sum(
        cost.add_term(costs, term, view.horizon.steps, branching.tree) for term in view.costs
    )
    hard = table.kinds <= RowKind.SPEED.value
    if not parameters.uses("relaxation"):
        table.rows.penalty[hard] = np.inf
        table.rows.bound[:] += table.eased
        table.eased[:] = 0.0
    feedback = parameters.policy == "smpc" and parameters.uses("disturbance_feedback")
    problem = Problem(branching.tree, dynamics, branching.signal, costs, table.rows, feedback)
    ids = tuple(view.traffic.mixtures[t].target.id for t in branching.targets.tolist())
    times, to_map = view.horizon.steps, corridor.path.to_map
    notes = table.eased, constant, partial(describe_miss, choice.blockages, table)
    return Assembled(problem, hard, times, ids, branching.modes, to_map, *notes), table


def _neighbours(choice: Choice) -> Neighbours:
    traffic, outlook, branching = choice.view.traffic, choice.view.outlook, choice.branching
    first, probabilities = traffic.forecast.first, branching.tree.probabilities
    weights = probabilities[:, None] * traffic.weighted.probabilities
    for target, modes in zip(branching.targets.tolist(), branching.modes.T):
        own = np.arange(first[target + 1] - first[target])
        weights[:, first[target] : first[target + 1]] = probabilities[:, None] * (
            modes[:, None] == own
        )
    moves = (traffic.believed & (np.abs(traffic.speeds) >= STANDING)).repeat(first[1:] - first[:-1])
    modes = np.flatnonzero(moves & (outlook.risks < 1))
    return Neighbours(traffic.forecast, modes, outlook.quantiles, weights)


@compiled
def _pose(
    tick: _Tick,
    horizon: Horizon,
    blockages: Stacked,
    sides: Sides,
    others: Neighbours,
    settings: Settings,
) -> tuple[Dynamics, Cost, RowTable]:
    """One call for all three: calling compiled code costs more than most of this work."""
    table, times, motion = tick.table, horizon.steps, sides.motion
    inputs = model.path_inputs(table, motion, times[1], settings)
    steering = inputs[:, :, model.STEER]
    intervals, speeds = _pace(times, tick.since, sides)
    dynamics = Dynamics(
        model.initial_state(table, tick.start, settings),
        _last_input(tick, inputs[0, 0], motion.braking[0], times[1]),
        *model.linearise(times, motion.distances, steering, settings),
        model.noise(tick.noise, times, speeds),
    )

    weights = cost.step_weights(tick.weights, times, intervals, speeds)
    states = cost.state_targets(table, times, motion, tick.free_run, blockages, settings)
    first_rates = model.first_steering_rate(table, motion, times[1], settings)
    rates = cost.rate_targets(inputs, first_rates, tick.since)

    room = (limit_rows.ROWS_PER_STEP + 2) * len(speeds) + 2 * blockage_rows.TANGENTS
    room += 2 * len(blockages.regions) * len(horizon.samples)
    out = empty_table(len(inputs) * room, tick.signal_size)
    limit_rows.add_limit_rows(
        out, table, tick.start, times, intervals, steering, sides.tree, motion, settings
    )
    blockage_rows.add_blockage_rows(out, horizon, blockages, sides, settings)
    add_lateral_rows(out, table, horizon, motion, others, settings)
    return dynamics, Cost(weights[0], states, weights[1], inputs, weights[2], rates), filled(out)


@compiled
def _pace(times: Floats, since: float, sides: Sides) -> tuple[Floats, Floats]:
    """(N,) each: the seconds between successive inputs, and the expected speed during each step."""
    intervals, speeds = np.empty(len(times) - 1), np.zeros(len(times) - 1)
    for k in range(len(speeds)):
        intervals[k] = (times[k + 1] - times[k - 1]) / 2 if k else since
        for s, own in enumerate(sides.motion.speeds):
            speeds[k] += sides.tree.probabilities[s] * (own[k] + own[k + 1]) / 2
    return intervals, speeds


@compiled
def _last_input(tick: _Tick, otherwise: Floats, braking: float, dt: float) -> Floats:
    """The jerk is counted from what the car does.

    It is not to ease off a brake that it has no use for, be that an emergency's or the one that
    holds it at rest.
    """
    last = otherwise.copy()
    if not math.isnan(tick.last[0]):
        last[model.ACCELERATION], last[model.STEER] = tick.last
    last[model.ACCELERATION] = max(last[model.ACCELERATION], -braking, -tick.start.speed / dt)
    return last
