"""CommonRoad obstacles of every kind and shape, as moving rectangles."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import shapely.affinity

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.commonroad.file import CommonRoadFile, geometry, middle
from gmm_smpc_ros.simulation.playback import Playback, continuous_yaw
from gmm_smpc_ros.world.geometry import corners, rotation
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

_KINDS = {
    "truck": Kind.TRUCK,
    "bus": Kind.TRUCK,
    "train": Kind.TRUCK,
    "motorcycle": Kind.MOTORCYCLE,
    "bicycle": Kind.BICYCLE,
    "pedestrian": Kind.PEDESTRIAN,
    "parkedVehicle": Kind.OBSTACLE,
}
_STEP_TOLERANCE = 1.5
"""The factor by which the stated time step may differ from the one that the motion shows."""
_MOVING = 1.0  # m/s; slower samples say little about the time step
_FEWEST_SAMPLES = 5
_HAS_A_COURSE = 0.2  # m/s; the direction of slower motion is noise


def read_traffic(file: CommonRoadFile, time_step: float) -> tuple[Playback, ...]:
    """The dynamic and static obstacles. Buildings and phantom obstacles are not traffic."""
    traffic = [_moving(file, obstacle, time_step) for obstacle in file.scenario.dynamic_obstacles]
    for obstacle in file.scenario.static_obstacles:
        traffic.extend(_standing(file, obstacle))
    return tuple(traffic)


def read_buildings(file: CommonRoadFile) -> tuple[shapely.Polygon, ...]:
    """The environment obstacles that block the view. A median strip does not."""
    areas = [
        file.outlines.get(obstacle.obstacle_id) or geometry(obstacle.occupancy_at_time(0))
        for obstacle in file.scenario.environment_obstacle
        if obstacle.obstacle_type.value != "median_strip"
    ]
    # Twice, since a mended outline is a collection that may hold a multipolygon.
    parts = shapely.get_parts(shapely.get_parts(areas or None))
    return tuple(part for part in parts if part.area > 0)


def occupied(file: CommonRoadFile, step: int) -> list[shapely.Geometry]:
    """The true shapes of the obstacles at one of the file's steps."""
    shapes = []
    for obstacle in (*file.scenario.static_obstacles, *file.scenario.dynamic_obstacles):
        outline = file.outlines.get(obstacle.obstacle_id)
        if outline is not None and (state := obstacle.state_at_time(step)) is not None:
            x, y, yaw, _ = np.nan_to_num(state_row(state))
            shapes.append(shapely.affinity.affine_transform(outline, [*rotation(yaw).flat, x, y]))
        elif (occupancy := obstacle.occupancy_at_time(step)) is not None:
            shapes.append(geometry(occupancy))
    return shapes


def check_time_step(traffic: tuple[Playback, ...], stated: float, path: Path) -> None:
    """Refuse a file whose vehicles do not cover, in a step, what their speeds say."""
    ratios: list[float] = []
    for playback in traffic:
        speeds = np.abs(playback.states[1:, 3] + playback.states[:-1, 3]) / 2
        paces = np.hypot(*np.diff(playback.states[:, :2], axis=0).T) / np.diff(playback.times)
        moving = speeds > _MOVING
        ratios.extend(paces[moving] / speeds[moving])
    ratio = float(np.median(ratios)) if len(ratios) >= _FEWEST_SAMPLES else 1.0
    if not 1 / _STEP_TOLERANCE < ratio < _STEP_TOLERANCE:
        shown = f"{stated * ratio:.2g}"
        cause = f"states {stated:g} s, but the speeds and positions show a time step of {shown} s"
        raise InputError(path, "timeStepSize", f"{cause}; override it with --time-step {shown}")


def state_row(state: Any) -> list[float]:
    """x, y, yaw and speed; the middle of whatever is uncertain, and NaN for what is absent."""
    position = state.position
    x, y = position.center.coords[0] if hasattr(position, "center") else position[:2]
    yaw, speed = (getattr(state, name, None) for name in ("orientation", "velocity"))
    # Only a stored `velocity_y` counts: some of the library's states derive one from the yaw.
    if speed is not None and vars(state).get("velocity_y") is not None:
        speed = math.hypot(middle(speed), middle(state.velocity_y))
    return [float(x), float(y), *(math.nan if v is None else middle(v) for v in (yaw, speed))]


def _moving(file: CommonRoadFile, obstacle: Any, time_step: float) -> Playback:
    rows = dict(sorted(_samples(obstacle)))
    times, states = np.array(list(rows)) * time_step, np.array(list(rows.values()))
    _complete(times, states)
    left, bottom, right, top = _outline(file, obstacle).bounds
    # A vehicle's position is the centre of its rectangle, which the shape's origin need not be.
    offset = np.array([left + right, bottom + top]) / 2
    if offset.any():
        states[:, :2] += [rotation(yaw) @ offset for yaw in states[:, 2]]
    kind = _KINDS.get(obstacle.obstacle_type.value, Kind.CAR)
    body = Vehicle(str(obstacle.obstacle_id), 0, 0, 0, 0, right - left, top - bottom, kind)
    return Playback(body, times, states)


def _samples(obstacle: Any) -> Iterator[tuple[float, list[float]]]:
    """The time steps and states. An occupancy set is followed through its centres."""
    yield middle(obstacle.initial_state.time_step), state_row(obstacle.initial_state)
    if hasattr(obstacle.prediction, "trajectory"):
        for state in obstacle.prediction.trajectory.state_list:
            yield middle(state.time_step), state_row(state)
    elif obstacle.prediction is not None:
        for step, occupancy in obstacle.prediction.occupancies.items():
            yield middle(step), [*occupancy.center.coords[0], math.nan, math.nan]


def _complete(times: Floats, states: Floats) -> None:
    """Fill in absent yaws and speeds from the motion, and make the yaw continuous."""
    velocity = np.gradient(states[:, :2], times, axis=0) if len(times) > 1 else np.zeros((1, 2))
    pace = np.hypot(*velocity.T)
    states[:, 3] = np.where(np.isnan(states[:, 3]), pace, states[:, 3])
    course = np.where(pace > _HAS_A_COURSE, np.arctan2(velocity[:, 1], velocity[:, 0]), math.nan)
    states[:, 2] = continuous_yaw(times, np.where(np.isnan(states[:, 2]), course, states[:, 2]))


def _standing(file: CommonRoadFile, obstacle: Any) -> Iterator[Playback]:
    x, y, yaw, _ = np.nan_to_num(state_row(obstacle.initial_state))
    boxes = list(_cover(_outline(file, obstacle)))
    for number, box in enumerate(boxes):
        name = str(obstacle.obstacle_id) + (f".{number}" if len(boxes) > 1 else "")
        state = np.array([[*((x, y) + rotation(yaw) @ box.position), yaw + box.yaw, 0.0]])
        yield Playback(replace(box, id=name), np.zeros(1), state, permanent=True)


def _outline(file: CommonRoadFile, obstacle: Any) -> shapely.Geometry:
    """The obstacle's shape in its own frame."""
    from commonroad.scenario.state import CustomState

    origin = CustomState(time_step=0, position=np.zeros(2), orientation=0.0, hitch_angle=0.0)
    outline = file.outlines.get(obstacle.obstacle_id)
    if outline is None:
        outline = geometry(obstacle.obstacle_shape.compute_occupancy_for_state(origin))
    if not outline.area > 0:
        raise ValueError(f"obstacle {obstacle.obstacle_id} has a shape without area")
    return outline


def _cover(area: shapely.Geometry, halvings: int = 6) -> Iterator[Vehicle]:
    """Rectangles that cover an area closely. One around a bent wall would block the road."""
    if not area.area > 0:
        return
    box = _enclosing(area)
    fits_closely = box.length * box.width <= 1.3 * area.area + 1
    if fits_closely or halvings == 0:
        yield box
        return
    for side in (-1, 1):
        x, y = box.position + rotation(box.yaw) @ (side * box.length / 4, 0)
        half = shapely.Polygon(corners(replace(box, x=x, y=y, length=box.length / 2)))
        yield from _cover(area.intersection(half), halvings - 1)


def _enclosing(area: shapely.Geometry) -> Vehicle:
    """The smallest rectangle around an area, its length along its longer side."""
    ring = shapely.get_coordinates(shapely.oriented_envelope(area))[:4]
    short, long = sorted(np.diff(ring[:3], axis=0), key=lambda side: math.hypot(*side))
    yaw = (math.atan2(long[1], long[0]) + math.pi / 2) % math.pi - math.pi / 2
    x, y = ring.mean(axis=0)
    return Vehicle("", x, y, yaw, 0.0, math.hypot(*long), math.hypot(*short), Kind.OBSTACLE)
