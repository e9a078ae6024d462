"""What the network is given about a target. Training and prediction share this code.

The scales bring each feature near to unit size. Trained weights depend on every one of them, so a
change here needs new weights and a new `weights._VERSION`.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints, Singles
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.evidence import SAME_WAY, find_leader
from gmm_smpc_ros.prediction.models.multipath import raster
from gmm_smpc_ros.prediction.models.multipath.guides import MAX_GUIDES, find_guides
from gmm_smpc_ros.prediction.models.multipath.rule_inputs import (
    RULE_FEATURES,
    describe_rules,
    nearness,
    squash,
)
from gmm_smpc_ros.prediction.models.right_of_way import Approaches, RightOfWay
from gmm_smpc_ros.prediction.models.roads import HEADING, Roads, X, Y, pose_on, project
from gmm_smpc_ros.prediction.tracking.history import (
    PAST_DT,
    PAST_STEPS,
    SEEN,
    SPEED,
    YAW,
    trend,
    wrap,
)

STATIONS = 20
"""Points of each guide at which the network reads the raster."""
_STATION_SPACING = 4.0

# Where each group of features starts. A track's start with its motion, and a guide's with the pose.
_NOISE, _FLOW, _HISTORY = 6, 13, 16
TRACK_FEATURES = _HISTORY + 5 * (PAST_STEPS - 1)
_LEADERS = 8
RULES = _LEADERS + 2 * 5
GUIDE_FEATURES = RULES + RULE_FEATURES

_ACCELERATION, _SPEED_JITTER, _YAW_JITTER, _POSITION_JITTER, _RELIABILITY = range(5)
"""The rows of `summarise`."""


class Inputs(NamedTuple):
    """A batch of B targets, each with up to G = MAX_GUIDES guides."""

    rasters: Singles
    """(B, ROWS, COLUMNS, CHANNELS)."""
    tracks: Singles
    """(B, TRACK_FEATURES): the pose history, and summaries of it and of the traffic around."""
    speeds: Singles
    """(B,)."""
    guides: Singles
    """(B, G, GUIDE_FEATURES): the target's pose on each guide, who is ahead, and the rules."""
    stations: Singles
    """(B, G, STATIONS, 2), in metres."""
    present: Bools
    """(B, G): which guides exist."""


def blank_inputs(count: int) -> Inputs:
    """Room for `count` targets."""
    return Inputs(
        np.zeros((count, raster.ROWS, raster.COLUMNS, raster.CHANNELS), np.float32),
        np.zeros((count, TRACK_FEATURES), np.float32),
        np.zeros(count, np.float32),
        np.zeros((count, MAX_GUIDES, GUIDE_FEATURES), np.float32),
        np.zeros((count, MAX_GUIDES, STATIONS, 2), np.float32),
        np.zeros((count, MAX_GUIDES), np.bool_),
    )


@compiled
def summarise(pasts: Floats) -> Floats:
    """(5, n): each track's acceleration, three measures of its noise, and how far they hold."""
    summaries = np.zeros((5, len(pasts)))
    for i, past in enumerate(pasts):
        summaries[_ACCELERATION, i] = trend(past, SPEED, 0.6)
        count = 0
        for k in range(1, PAST_STEPS - 1):
            a, b, c = past[k - 1], past[k], past[k + 1]
            if c[SEEN]:
                count += 1
                bend = math.hypot(a[X] - 2 * b[X] + c[X], a[Y] - 2 * b[Y] + c[Y])
                summaries[_POSITION_JITTER, i] += bend
                summaries[_SPEED_JITTER, i] += abs(a[SPEED] - 2 * b[SPEED] + c[SPEED])
                summaries[_YAW_JITTER, i] += abs(wrap(a[YAW] - 2 * b[YAW] + c[YAW]))
        for row in (_SPEED_JITTER, _YAW_JITTER, _POSITION_JITTER):
            summaries[row, i] /= max(count, 1)
        summaries[_RELIABILITY, i] = count / PAST_STEPS * min(abs(past[0, SPEED]) / 2, 1.0)
    return summaries


@compiled
def _encode(
    roads: Roads,
    rules: RightOfWay,
    pasts: Floats,
    sizes: Floats,
    summaries: Floats,
    approaches: Approaches,
    target: int,
    inputs: Inputs,
    row: int,
) -> tuple[Floats, int]:
    past, accelerations = pasts[target], summaries[_ACCELERATION]
    guides, mapped = find_guides(roads, past)
    raster.draw_lanes(roads, past[0], inputs.rasters[row])
    raster.draw_routes(guides[:mapped], inputs.rasters[row])
    raster.draw_vehicles(pasts, sizes, accelerations, target, inputs.rasters[row])
    inputs.speeds[row] = past[0, SPEED]
    _describe_motion(past, sizes[target, 0], inputs.tracks[row])
    _describe_noise(summaries, target, inputs.tracks[row, _NOISE:])
    _describe_flow(pasts, accelerations, target, inputs.tracks[row, _FLOW:])
    _describe_history(past, inputs.tracks[row, _HISTORY:])
    for g, guide in enumerate(guides):
        inputs.present[row, g] = True
        features = inputs.guides[row, g]
        _describe_pose(guide, g < mapped, mapped > 0, features)
        _describe_leaders(guide, pasts, sizes, accelerations, target, features[_LEADERS:])
        if g < mapped:
            length = sizes[target, 0]
            describe_rules(guide, rules, approaches, pasts, target, length, features[RULES:])
        else:  # One who leaves the lanes is still under the rules of the likeliest route.
            for i in range(RULES, GUIDE_FEATURES):
                features[i] = inputs.guides[row, 0, i]
        for k in range(STATIONS):
            x, y, _ = pose_on(guide, k * _STATION_SPACING)
            inputs.stations[row, g, k, X], inputs.stations[row, g, k, Y] = x, y
    return guides, mapped


@compiled
def encode(
    roads: Roads,
    rules: RightOfWay,
    pasts: Floats,
    sizes: Floats,
    summaries: Floats,
    approaches: Approaches,
    targets: Ints,
    inputs: Inputs,
) -> list[tuple[Floats, int]]:
    """Fill a blank row of `inputs` for each target, and return what `find_guides` found."""
    return [
        _encode(roads, rules, pasts, sizes, summaries, approaches, target, inputs, row)
        for row, target in enumerate(targets)
    ]


@compiled
def _describe_motion(past: Floats, length: float, out: Singles) -> None:
    """Six values: the speed on two scales, its recent and longer trend, turning, and length."""
    out[0] = min(past[0, SPEED], 35.0) / 5 - 1.5
    out[1] = squash(past[0, SPEED], 0.3) - 1.5
    out[2] = squash(trend(past, SPEED, 0.2), 0.3)
    out[3] = squash(trend(past, SPEED, 1.0), 0.3)
    out[4] = squash(trend(past, YAW, 0.25), 0.03)
    out[5] = (min(max(length, 3.6), 13.0) - 4.6) / 4


@compiled
def _describe_noise(summaries: Floats, target: int, out: Singles) -> None:
    """Seven values: how noisy the target's track is, and how noisy all the moving ones are."""
    total = summaries[_RELIABILITY].sum()
    for i, scale in enumerate((0.01, 0.001, 0.01)):
        jitters = summaries[_SPEED_JITTER + i]
        out[i] = squash(jitters[target], scale)
        for other in range(len(jitters)):
            share = summaries[_RELIABILITY, other] / (total + 0.05)
            out[3 + i] += share * squash(jitters[other], scale)
    out[6] = total / (total + 1)


@compiled
def _describe_flow(pasts: Floats, accelerations: Floats, target: int, out: Singles) -> None:
    """Three values: how many go the same way nearby, how much faster, and their acceleration."""
    x, y, yaw, speed, _ = pasts[target, 0]
    cos, sin = math.cos(yaw), math.sin(yaw)
    total = faster = surge = 0.0
    for other in range(len(pasts)):
        now = pasts[other, 0]
        dx, dy = now[X] - x, now[Y] - y
        if other != target and math.cos(now[YAW] - yaw) > SAME_WAY:
            ahead, left = dx * cos + dy * sin, dy * cos - dx * sin
            weight = math.exp(-(((ahead - 12) / 20) ** 2) - (left / 8) ** 2)
            total += weight
            faster += weight * (now[SPEED] - speed)
            surge += weight * accelerations[other]
    out[0] = squash(total, 1.0)
    out[1] = squash(faster / (total + 0.3), 1.0)
    out[2] = squash(surge / (total + 0.3), 0.4)


@compiled
def _describe_history(past: Floats, out: Singles) -> None:
    """Each past pose, as its departure from driving straight at the present speed."""
    x, y, yaw, speed, _ = past[0]
    cos, sin = math.cos(yaw), math.sin(yaw)
    for k in range(1, PAST_STEPS):
        if past[k, SEEN]:
            dx, dy, ago, i = past[k, X] - x, past[k, Y] - y, k * PAST_DT, 5 * (k - 1)
            out[i] = squash(dx * cos + dy * sin + speed * ago, 0.3 * ago)
            out[i + 1] = squash(dy * cos - dx * sin, 0.2 * ago)
            out[i + 2] = squash(wrap(past[k, YAW] - yaw), 0.04 * ago)
            out[i + 3] = squash(past[k, SPEED] - speed, 0.5 * ago)
            out[i + 4] = 0.5


@compiled
def _describe_pose(guide: Floats, is_route: bool, on_map: bool, out: Singles) -> None:
    """Eight values: what kind of guide it is, and how the target sits on it."""
    offset = project(guide, 0.0, 0.0, 0.0)[1]
    out[0], out[1] = is_route, on_map
    out[2], out[3] = offset, squash(offset, 0.1)
    out[4], out[5] = 3 * guide[0, HEADING], squash(guide[0, HEADING], 0.02)
    out[6] = squash(guide[2, HEADING] - guide[0, HEADING], 0.03)
    # The raster shows where a route leads, but not the other guides.
    out[7] = 0.0 if is_route else guide[-1, HEADING]


@compiled
def _describe_leaders(
    guide: Floats, pasts: Floats, sizes: Floats, accelerations: Floats, target: int, out: Singles
) -> None:
    """Five values for each of the next two vehicles. They fade out with the distance."""
    speed, beyond = max(pasts[target, 0, SPEED], 0.0), 0.0
    for i in (0, 5):
        leader, gap, its_speed = find_leader(guide, pasts, sizes, target, beyond)
        if leader < 0:
            return
        room = max(gap, 0.0)
        near = nearness(room, speed)
        out[i], out[i + 1] = 2 * near, 3 * math.exp(-room / (3 + speed))
        out[i + 2] = 2 * near * squash(its_speed - speed, 1.0)
        out[i + 3] = 2 * near * squash(accelerations[leader], 0.4)
        out[i + 4] = squash((its_speed**2 - speed**2) / (2 * room + 2), 0.4)
        beyond = gap + (sizes[target, 0] + sizes[leader, 0]) / 2 + 1.0
