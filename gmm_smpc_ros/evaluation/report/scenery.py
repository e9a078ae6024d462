"""The player's data: the road, and a frame for each tick.

Lengths are whole centimetres from the ego's start and angles whole milliradians. That keeps the
file small, and the canvas exact where coordinates are in the millions.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.evaluation.report import drawing
from gmm_smpc_ros.evaluation.report.regions import regions
from gmm_smpc_ros.world.geometry import rotation, wrap
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.mixture import Mixture
from gmm_smpc_ros.world.plan import Plan
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind

MAX_FRAMES = 600
_SURROUNDINGS = 150.0  # m of map around the route


def picture(log: EpisodeLog, slots: list[drawing.Slots]) -> dict[str, Any]:
    """All that the player and the diagram draw."""
    road = _road(log)
    lights = {light for line in road["lines"] for light in line["lights"]}
    return {**road, **_frames(log, slots, lights)}


def _road(log: EpisodeLog) -> dict[str, Any]:
    """The lanes and the rules around the route, the reference and the goal."""
    scenario, origin = log.scenario, log.scenario.ego.position
    route = np.reshape(scenario.route, (-1, 2))
    extent = np.vstack([route, origin])
    low, high = extent.min(axis=0), extent.max(axis=0)
    middle, radius = (low + high) / 2, math.dist(low, high) / 2 + _SURROUNDINGS
    lanes, rules = scenario.lane_map.near(middle, radius), scenario.lane_map.rules
    crosswalks = rules.crosswalks_near(shapely.Point(middle), radius)
    goal = scenario.goal.region.buffer(max(scenario.goal.tolerance, 0.01))
    path = route if log.reference is None else log.reference.states[:, :2]

    def line(geometry: shapely.Geometry) -> list[int]:
        return _centimetres(shapely.get_coordinates(geometry.simplify(0.02)) - origin)

    return {
        "lanes": [
            {"width": round(lane.width * 100), "path": line(_overlapping(lane.centre))}
            for lane in lanes
        ],
        "lines": _lines(lanes, scenario.lane_map, origin),
        "crosswalks": [line(crosswalk.outline.exterior) for crosswalk in crosswalks],
        "reference": _centimetres(path - origin),
        "goal": [line(ring) for ring in shapely.get_rings(shapely.get_parts(goal))],
    }


def _lines(lanes: list[Lane], lane_map: LaneMap, origin: Floats) -> list[dict[str, Any]]:
    """The turns from one approach share a line, which has their lights from left to right."""

    def turn(lane: Lane) -> float:
        return wrap(float(lane.centre.heading(lane.centre.length) - lane.centre.heading(0.0)))

    found: dict[tuple[int, ...], dict[str, Any]] = {}
    for lane in sorted(lanes, key=turn, reverse=True):
        for line in lane_map.rules.lines_on(lane.id):
            point, heading = lane_map.pose(lane.id, line.distance)
            place, left = point - origin, rotation(heading)[:, 1] * lane.width / 2
            ends = _centimetres([place + left, place - left])
            new = {"ends": ends, "kind": line.kind.value, "lights": []}
            drawn = found.setdefault(tuple(np.rint(place).astype(int)), new)
            if line.kind is not LineKind.GIVE_WAY:
                drawn["kind"] = line.kind.value
            if line.kind is LineKind.LIGHT and line.signal not in drawn["lights"]:
                drawn["lights"].append(line.signal)
    return list(found.values())


def _frames(log: EpisodeLog, slots: list[drawing.Slots], lights: set[str]) -> dict[str, Any]:
    """The frames, and the road users to which they refer by number. Long episodes are thinned."""
    origin = log.scenario.ego.position
    last = len(log.ticks) - 1
    chosen = [*range(0, last, max(math.ceil(last / MAX_FRAMES), 1)), last] if log.ticks else []
    users = {vehicle.id: vehicle for i in chosen for vehicle in log.ticks[i].scene.vehicles}
    numbers = {name: number for number, name in enumerate(users)}
    return {
        "users": [
            {
                "id": user.id,
                "kind": user.kind.value,
                "size": _centimetres([user.length, user.width]),
            }
            for user in users.values()
        ],
        "frames": [
            {"tick": i, **_frame(log.ticks[i], slots[i], numbers, origin, lights)} for i in chosen
        ],
    }


def _overlapping(centre: Polyline) -> shapely.LineString:
    """A little longer at both ends, so that no seam shows between a lane and the next."""
    return shapely.LineString([centre.at(-0.25), *centre.points, centre.at(centre.length + 0.25)])


def _frame(
    tick: Tick, slots: drawing.Slots, numbers: dict[str, int], origin: Floats, lights: set[str]
) -> dict[str, Any]:
    poses = [
        [numbers[vehicle.id], *_centimetres(vehicle.position - origin), round(vehicle.yaw * 1000)]
        for vehicle in tick.scene.vehicles
    ]
    shown = drawing.mixtures_shown(tick.prediction, tick.plan, tick.scene.ego)
    return {
        "poses": poses,
        "signals": {id: state.value for id, state in tick.scene.signals.items() if id in lights},
        "mixtures": [_mixture(m, slots[m.target.id], origin) for m in shown],
        "plan": _plan(tick.plan, slots, origin) if tick.plan else None,
    }


def _mixture(mixture: Mixture, slots: Sequence[int], origin: Floats) -> dict[str, Any]:
    """Its modes are drawn from the target's own position, `at`."""
    here = mixture.target.position
    means, covariances = mixture.means - here, mixture.covariances
    knots = drawing.spread_steps(means.shape[1], most=8)
    rings = drawing.spread_steps(means.shape[1], most=4)
    modes = [
        {
            "slot": slot,
            "p": round(float(probability), 3),
            "path": [0, 0, *_centimetres(mean[knots])],
            "rings": _rings(mean[rings], covariance[rings]),
        }
        for slot, probability, mean, covariance in zip(
            slots, mixture.probabilities, means, covariances
        )
    ]
    return {"id": mixture.target.id, "at": _centimetres(here - origin), "modes": modes}


def _plan(plan: Plan, slots: drawing.Slots, origin: Floats) -> dict[str, Any]:
    branches = []
    for branch, slot in zip(plan.branches, drawing.branch_slots(plan, slots)):
        path = branch.states[:, :2] - origin
        rings = drawing.spread_steps(len(path) - 1, most=5) + 1
        branches.append(
            {
                "slot": slot,
                "p": round(float(branch.probability), 3),
                "path": _centimetres(path),
                "rings": _rings(path[rings], branch.covariances[rings, :2, :2]),
                "speeds": np.round(np.nan_to_num(branch.states[:, 3]), 2).tolist(),
            }
        )
    return {
        "status": plan.status.value,
        "detail": plan.detail,
        "targets": plan.targets,
        "times": [round(float(time), 3) for time in plan.step_times],
        "forks": drawing.branching_points(plan),
        "branches": branches,
        **regions(plan),
    }


def _rings(centres: Floats, covariances: Floats) -> list[int]:
    """x, y, both semi-axes and the angle of each confidence ellipse."""
    # Ten times an angle, scaled as metres are to centimetres, is in milliradians.
    return _centimetres(np.hstack([centres, drawing.ellipses(covariances) * (1, 1, 10)]))


def _centimetres(metres: ArrayLike) -> list[int]:
    finite = np.nan_to_num(np.asarray(metres, dtype=float), posinf=0, neginf=0)
    return list(np.rint(finite * 100).astype(int).ravel().tolist())
