"""Road users carried on as they are measured, whatever a predictor makes of them."""

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.planning.agents.forecast import Forecast
from gmm_smpc_ros.planning.agents.traffic import Traffic
from gmm_smpc_ros.planning.drivers import REACTION_TIME
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import Path
from gmm_smpc_ros.planning.settings import ALIGNED, STANDING


def carried_on(
    traffic: Traffic, targets: Ints, way: Path, along: Floats, offsets: Floats, times: Floats
) -> Forecast:
    """Each target goes on along a path from its place beside it, as its speed is changing now."""
    along = along[:, None]
    covered = travel(traffic.speeds[targets], traffic.accelerations[targets], times)
    turns = traffic.forecast.headings[traffic.forecast.first[targets], :1]
    turns = turns - way.at(along)[..., path.COURSE]
    sideways = covered * np.where(np.abs(np.sin(turns)) > ALIGNED, np.sin(turns), 0.0)
    rows = way.at(along + covered * np.cos(turns))
    offsets, courses = offsets[:, None] + sideways, rows[..., path.COURSE]
    means = rows[..., :2] + offsets[..., None] * np.stack([-np.sin(courses), np.cos(courses)], -1)
    return _sure(traffic, targets, means - means[:, :1], courses - courses[:, :1])


def turning_on(traffic: Traffic, targets: Ints, sines: Floats, times: Floats) -> Forecast:
    """Each target keeps its curvature until it lies across a path, to which it has these sines."""
    covered = travel(traffic.speeds[targets], traffic.accelerations[targets], times)
    left = np.pi / 2 - np.arcsin(np.abs(sines[:, None]))
    bends = traffic.yaw_rates[targets, None] / traffic.speeds[targets, None]
    turns = np.clip(bends * covered, -left, left)
    yaws = traffic.forecast.headings[traffic.forecast.first[targets], :1]
    yaws = yaws + (turns[:, 1:] + turns[:, :-1]) / 2
    steps = np.diff(covered)[..., None] * np.stack([np.cos(yaws), np.sin(yaws)], -1)
    moves = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
    return _sure(traffic, targets, moves, turns)


def _sure(traffic: Traffic, targets: Ints, moves: Floats, turns: Floats) -> Forecast:
    """One mode without any spread for each target, from how it moves and turns from now on."""
    forecast = traffic.forecast
    modes = forecast.first[targets]
    return Forecast(
        np.arange(len(targets) + 1),
        np.ones(len(targets)),
        forecast.half_sizes[modes],
        forecast.means[modes, :1] + moves,
        np.zeros((*turns.shape, 2, 2)),
        forecast.headings[modes, :1] + turns,
    )


def travel(speeds: Floats, accelerations: Floats, times: Floats) -> Floats:
    """(T, samples): the metres that each covers. It brakes to a stop, but speeds up briefly."""
    speeds = np.where(np.abs(speeds) < STANDING, 0.0, speeds)[:, None]
    changes = np.where(speeds != 0, accelerations[:, None], 0.0)
    slowing = changes * speeds < 0
    lasting = np.where(slowing, -speeds / np.where(slowing, changes, 1.0), REACTION_TIME)
    changing = np.minimum(times, lasting)
    return np.asarray(speeds * times + changes * changing * (times - changing / 2))
