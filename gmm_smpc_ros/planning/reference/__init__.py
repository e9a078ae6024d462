"""The stage that turns a route into a reference trajectory."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.lanes import survey_lanes
from gmm_smpc_ros.planning.reference.kerbs import solve_within_kerbs
from gmm_smpc_ros.planning.reference.line import joining_offsets, lane_change_offsets, likely_speeds
from gmm_smpc_ros.planning.reference.program import Course
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Vehicle

MAX_ROUTE_LENGTH = 5000.0
MAX_DISTANCE_TO_ROUTE = 10.0
"""Both in metres."""
_SPACING = 1.5
"""Metres between nodes, at most."""
_CREEPING = 1.0
"""m/s below which the yaw rate says little about the wheels."""
_NODE_STEP = 16
"""Node counts are multiples of this, so that similar routes share one compiled program."""


class ReferenceGenerator:
    """Solves for the reference from where the car is, and again when the route changes."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._solved: tuple[Floats, Reference] | None = None

    def reconfigure(self, config: Config) -> None:
        """Take new parameters. If they bear on the reference, the next step solves again."""
        if (config.reference, config.vehicle) != (self._config.reference, self._config.vehicle):
            self._solved = None
        self._config = config

    def step(self, route: Floats, ego: Vehicle, lane_map: LaneMap | None = None) -> Reference:
        """The reference along (n, 2) route points. Raises InputError if they cannot be driven."""
        if self._solved is None or not np.array_equal(self._solved[0], route):
            try:
                reference = self._solve(Polyline(route), ego, lane_map or LaneMap())
            except ValueError as error:
                raise InputError("route", error) from None
            self._solved = (np.array(route), reference)
        return self._solved[1]

    def _solve(self, route: Polyline, ego: Vehicle, lane_map: LaneMap) -> Reference:
        vehicle, parameters = self._config.vehicle, self._config.reference
        if route.length > MAX_ROUTE_LENGTH:
            raise ValueError(f"is {route.length:.0f} m long; the limit is {MAX_ROUTE_LENGTH:.0f} m")
        start = _entry(route, ego)
        speed, end = max(ego.speed, 0.0), route.length
        if parameters.cruise_speed == 0:
            # Stop at half the hardest planned braking.
            end = min(end, start + speed**2 / -vehicle.acceleration_limits[0])
        if end - start < 1.0:
            return _standing(ego, parameters.default_lane_width)

        count = _NODE_STEP * math.ceil(((end - start) / _SPACING + 1) / _NODE_STEP)
        points, headings = _nodes(route, np.linspace(start, end, count))
        lanes = survey_lanes(points, headings, lane_map)
        cruise = min(parameters.cruise_speed, vehicle.speed_limits[1])
        speeds = np.minimum(lanes.speed_limits, cruise).clip(min=0.2)
        likely = likely_speeds(lanes, speeds, speed, vehicle, parameters.lateral_acceleration_limit)
        middle = _moved(points, headings, lane_change_offsets(lanes, likely))
        points, headings = _nodes(middle, np.linspace(0, middle.length, count))
        offset, yaw_error = middle.project(ego.position)[1], wrap(ego.yaw - float(headings[0]))
        # A car in a bend points to the outside of its course.
        yaw_error += vehicle.l_r * (headings[2] - headings[1]) / lanes.distances[1]
        joining = joining_offsets(lanes.distances, headings, offset, yaw_error, speed)
        line = _moved(points, headings, joining)
        points, headings = _nodes(line, np.linspace(0, line.length, count))

        yaw = headings[0] + wrap(ego.yaw - float(headings[0]))
        widths = np.nan_to_num(lanes.of_own(lanes.widths), nan=parameters.default_lane_width)
        steer = math.atan((vehicle.l_f + vehicle.l_r) * ego.yaw_rate / max(speed, _CREEPING))
        state = offset - joining[0], yaw, steer, speed
        course = Course(points, headings, speeds, state, widths)
        times, states, inputs = solve_within_kerbs(
            course, lane_map, vehicle, parameters.lateral_acceleration_limit
        )
        offsets = joining + course.offsets(states)
        corridor = np.column_stack([-widths / 2 - offsets, widths / 2 - offsets])
        return Reference(times, states, inputs, corridor, lane_map)


def _nodes(line: Polyline, distances: Floats) -> tuple[Floats, Floats]:
    """Points and headings. A chord over a few metres rides over the kinks of a surveyed line."""
    chords = line.at(distances + _SPACING) - line.at(distances - _SPACING)
    return line.at(distances), np.unwrap(np.arctan2(chords[:, 1], chords[:, 0]))


def _moved(points: Floats, headings: Floats, offsets: Floats) -> Polyline:
    """The line through points that are moved to their left."""
    normals = np.column_stack([-np.sin(headings), np.cos(headings)])
    return Polyline(points + offsets[:, None] * normals)


def _entry(route: Polyline, ego: Vehicle) -> float:
    """The distance at which the car joins the route.

    A route may pass the car twice, so the first close pass that runs the car's way is taken.
    """
    samples = np.arange(0.0, route.length + 1.0)
    gaps = np.hypot(*(route.at(samples) - ego.position).T)
    gaps[np.abs(wrap(route.heading(samples) - ego.yaw)) > math.pi / 2] = np.inf
    if gaps.min() > MAX_DISTANCE_TO_ROUTE:
        raise ValueError(f"does not run the car's way within {MAX_DISTANCE_TO_ROUTE:.0f} m of it")
    first = samples[np.argmax(gaps <= gaps.min() + 1.0)]
    # Project onto that pass alone.
    behind = MAX_DISTANCE_TO_ROUTE + 1
    nearby = Polyline(route.at(first + np.arange(-behind, behind, 0.25)))
    return float(first - behind + nearby.project(ego.position)[0])


def _standing(ego: Vehicle, width: float) -> Reference:
    """A reference that stays where the car is. Its 1 cm of length gives it a direction."""
    states = np.tile([ego.x, ego.y, ego.yaw, 0.0], (2, 1))
    states[1, :2] += 0.01 * np.array([math.cos(ego.yaw), math.sin(ego.yaw)])
    corridor = np.tile([-width / 2, width / 2], (2, 1))
    return Reference(np.array([0.0, 1.0]), states, np.zeros((2, 2)), corridor)
