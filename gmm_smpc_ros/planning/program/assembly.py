"""From a decision to the problem that is solved."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.assembled import Assembled
from gmm_smpc_ros.planning.blockages.blockage import BEHIND, LOW, SPEED, Rank
from gmm_smpc_ros.planning.decision.decide import Decision
from gmm_smpc_ros.planning.program import blockage_rows, limit_rows, model
from gmm_smpc_ros.planning.program.rows import RowKind, RowTable, empty_table, filled
from gmm_smpc_ros.planning.settings import GENTLE, STANDING, UNIT_STEP
from gmm_smpc_ros.solvers.problem import Cost, Dynamics, Problem

_NOISE_SPEED = 10.0
"""The speed, in m/s, at which the ego's noise is as the parameter states it."""
_STEERING_SPEED = 3.2
"""m/s above which the steering's weights grow with the speed's fourth power, and so weigh the
lateral acceleration and jerk. The default weights then close the loop at about 1.2 rad/s at any
speed, which leaves a margin for 0.15 s of dead time that nobody has stated."""
_DAMPING = 0.7
"""s/m. The yaw's weight grows with the speed's square, and so weighs the speed across the path.
This damps the loop about critically."""


def assemble(decision: Decision) -> tuple[Assembled, RowTable]:
    """A decision's problem, and what its rows stand for."""
    view, branching, motion = decision.choice.view, decision.choice.branching, decision.motion
    situation, parameters, times = view.situation, view.parameters, view.horizon.steps
    inputs = model.path_inputs(view.corridor.path.table, motion, times[1], view.settings)
    steering = np.ascontiguousarray(inputs[..., model.STEER])
    since = 0.0 if situation.previous is None else situation.time - situation.previous.time
    intervals = np.concatenate([[since], (times[2:] - times[:-2]) / 2])
    speeds = branching.tree.probabilities @ (motion.speeds[:, 1:] + motion.speeds[:, :-1]) / 2

    last = situation.last_input(inputs[0, 0].copy())
    # The jerk is counted from what the car does: it is not to ease off a brake that it has no use
    # for, be that an emergency's or the one that holds it at rest.
    last[0] = max(last[0], -motion.braking[0], -view.corridor.start.speed / times[1])
    dynamics = Dynamics(
        model.initial_state(view.corridor.path.table, view.corridor.start, view.settings),
        last,
        *model.linearise(times, motion.distances, steering, view.settings),
        _noise(times, speeds) * parameters.path_noise_std,
    )
    table = _rows(decision, intervals, steering)
    hard = table.kinds <= RowKind.SPEED
    if not parameters.uses("relaxation"):
        table.rows.penalty[hard] = np.inf
        table.rows.bound[:] += table.eased
        table.eased[:] = 0.0
    feedback = parameters.policy == "smpc" and parameters.uses("disturbance_feedback")
    cost = _cost(decision, inputs, intervals, speeds)
    problem = Problem(branching.tree, dynamics, branching.signal, cost, table.rows, feedback)
    ids = tuple(view.traffic.mixtures[t].target.id for t in branching.targets)
    to_map = view.corridor.path.to_map
    return Assembled(problem, hard, times, ids, branching.modes, to_map, table.eased), table


def _noise(times: Floats, speeds: Floats) -> Floats:
    """(N, 4): the factors on the stated noise. It fades towards a standstill, but not to nothing.

    At speed, the same sideways push turns a car less.
    """
    ratio = np.maximum(speeds / _NOISE_SPEED, 0.1)
    factors = np.repeat(np.minimum(ratio, 1.0)[:, None], 4, axis=1)
    factors[:, model.YAW] /= np.maximum(ratio, 1.0)
    return np.asarray(factors * np.sqrt((times[1:] - times[:-1]) / UNIT_STEP)[:, None])


def _cost(decision: Decision, inputs: Floats, intervals: Floats, speeds: Floats) -> Cost:
    """Follow the corridor at its speed, smoothly."""
    view = decision.choice.view
    parameters, times = view.parameters, view.horizon.steps
    lengths = (times[1:] - times[:-1])[:, None] / UNIT_STEP
    states = np.zeros((*inputs.shape[:2], 4))
    # The ego is no keener than to make up what it could in one horizon. Held far below its wanted
    # speed, it would otherwise find the cost's slope steeper than the price of any gap.
    motion, gainable = decision.motion, view.settings.max_acceleration * times[-1]
    distances = motion.distances[:, 1:]
    states[..., model.ALONG] = np.minimum(
        decision.choice.free_run[1:], distances + gainable * times[1:] / 2
    )
    wanted = view.corridor.path.at(distances)[..., path.SPEED]
    states[..., model.SPEED] = np.minimum(wanted, motion.speeds[:, 1:] + gainable)
    np.minimum(states[..., model.SPEED], _stopping_speeds(decision), out=states[..., model.SPEED])
    growth = np.ones((len(speeds), 2))
    growth[:, model.STEER] += (speeds / _STEERING_SPEED) ** 4
    weights = lengths * parameters.path_weights
    weights[:, model.YAW] *= 1 + (_DAMPING * speeds) ** 2
    # (Δu / interval)² for as long as the interval lasts.
    per_change = (intervals > 0) / (UNIT_STEP * np.maximum(intervals, 0.01))
    # The changes that the path itself makes to the steering are free.
    rates = np.zeros(inputs.shape)
    rates[:, 1:, model.STEER] = inputs[:, 1:, model.STEER] - inputs[:, :-1, model.STEER]
    rates[:, 0, model.STEER] = intervals[0] * model.first_steering_rate(
        view.corridor.path.table, motion, times[1], view.settings
    )
    return Cost(
        weights,
        states,
        lengths * growth * parameters.effort_weights,
        inputs,
        per_change[:, None] * growth * parameters.rate_weights,
        rates,
    )


def _stopping_speeds(decision: Decision) -> Floats:
    """(N,): the speeds of a gentle stop behind the nearest body that stands at the horizon's end.

    A plan that still wanted to cruise would spread the last metres over its whole horizon, anew at
    each tick, and so creep for seconds.
    """
    stacked, view = decision.choice.stacked, decision.choice.view
    settings, start, ends = view.settings, view.corridor.start, stacked.regions[:, -1]
    stands = (stacked.modes < 0) & (stacked.sides == BEHIND) & (stacked.ranks == Rank.CONTACT)
    nearest = ends[stands & (np.abs(ends[:, SPEED]) < STANDING), LOW].min(initial=math.inf)
    speeds = np.full(len(view.horizon.steps) - 1, math.inf)
    if nearest < math.inf:
        room, speed = nearest - settings.standstill_gap - start.distance, start.speed
        braking = GENTLE * settings.braking
        for k, dt in enumerate(np.diff(view.horizon.steps).tolist()):
            # The speed at the step's end from which the rest of the room is just enough.
            room, half = room - speed * dt / 2, braking * (dt + settings.time_gap) / 2
            speeds[k] = math.sqrt(half**2 + 2 * braking * max(room, 0.0)) - half
            speed = min(speeds[k], speed + settings.max_acceleration * dt)
            room -= speed * dt / 2
    return speeds


def _rows(decision: Decision, intervals: Floats, steering: Floats) -> RowTable:
    choice, motion = decision.choice, decision.motion
    view, tree, stacked = choice.view, choice.branching.tree, choice.stacked
    corridor, horizon = view.corridor, view.horizon
    per_scenario = limit_rows.ROWS_PER_STEP * len(intervals) + 2 * blockage_rows.TANGENTS
    per_scenario += 2 * stacked.regions[..., 0].size
    out = empty_table(len(tree.nodes) * per_scenario, choice.branching.signal.mean.shape[2])
    where = (corridor.path.table, corridor.start, horizon.steps, intervals, steering)
    limit_rows.add_limit_rows(out, *where, tree, motion, view.settings)
    if choice.blockages:
        slots = np.append(choice.branching.slot, -1)[stacked.modes]
        ahead, covariances = np.ascontiguousarray(decision.ahead), view.traffic.forecast.covariances
        sides = blockage_rows.Sides(tree, motion, choice.applies, ahead, slots, covariances)
        blockage_rows.add_blockage_rows(out, horizon, stacked, sides, view.settings)
    return filled(out)
