"""Solves a route one section at a time, so that no solve depends on the route's length."""

import logging
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.reference.kerbs import Kerbs
from gmm_smpc_ros.planning.reference.line import joining_offsets, lane_change_offsets, likely_speeds
from gmm_smpc_ros.planning.reference.program import Course
from gmm_smpc_ros.planning.route.lanes import survey_lanes
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Vehicle

MAX_ROUTE_LENGTH = 200e3
MAX_DISTANCE_TO_ROUTE = 10.0
"""Both in metres."""
SPACING = 1.5
"""Metres between nodes, at most."""
_CREEPING = 1.0
"""m/s below which the yaw rate says little about the wheels."""
_SLOWEST = 0.2
"""m/s. The controller cannot hold a lower speed, which it takes for standing."""
_NODE_STEP = 16
"""Node counts are multiples of this, so that similar sections share one program."""
_ADVANCE = 150.0
"""Metres that a section adds at least, so that the car needs a new one only every ten seconds."""
_LEAD_TIME = 8.0
"""Seconds before its end that the next is solved: the planner's lookahead, and as many to solve."""
_BEND = 0.1
"""Radians by which the route has turned where a bend counts as begun."""

_logger = logging.getLogger(__name__)
_Inputs = tuple[float | None, float]
"""The acceleration at the start, if it is known, and the steering angle."""


class Section(NamedTuple):
    """A trajectory that ends at a standstill."""

    reference: Reference
    joint: int | None = None
    """The sample from which the next section goes on. None in the last."""
    along: float = 0.0
    """The joint's distance along the route."""
    fault: str = ""
    """Why the last one ends before the route does."""


class Sections:
    """The sections of one route. Each call raises InputError if the route cannot be driven."""

    def __init__(self, route: Floats, lane_map: LaneMap, config: Config) -> None:
        try:
            self._route = Polyline(route)
        except ValueError as error:
            raise InputError("route", error) from None
        if (length := self._route.length) > MAX_ROUTE_LENGTH:
            limit = MAX_ROUTE_LENGTH / 1e3
            raise InputError("route", f"is {length / 1e3:.0f} km long; the limit is {limit:.0f} km")
        self._lane_map, self._car, self._parameters = lane_map, config.vehicle, config.reference
        self._cruise = min(config.reference.cruise_speed, config.vehicle.speed_limits[1])
        if 0 < self._cruise < _SLOWEST:
            _logger.warning("cruise_speed, speed_limits: under %g m/s the car stands", _SLOWEST)
            self._cruise = 0.0
        self.lead = max(_LEAD_TIME * self._cruise, _ADVANCE * 2 / 3)
        """Metres before a joint at which the car needs the next section."""

    def first(self, ego: Vehicle) -> Section:
        """From where the car is."""
        wheelbase = self._car.l_f + self._car.l_r
        steer = math.atan(wheelbase * ego.yaw_rate / max(ego.speed, _CREEPING))
        return self._from(
            _entry(self._route, ego), replace(ego, speed=max(ego.speed, 0.0)), (None, steer)
        )

    def after(self, last: Section) -> Section:
        """The next one. Its first sample is the joint of the last."""
        state, inputs = last.reference.states[last.joint], last.reference.inputs[last.joint]
        section = self._from(last.along, Vehicle("", *state), tuple(inputs))
        section.reference.states[0] = state
        return section

    def _from(self, start: float, ego: Vehicle, inputs: _Inputs) -> Section:
        braking, fastest = -self._car.acceleration_limits[0], max(self._cruise, ego.speed)
        # The stop at the end shapes the last part, which the next section replaces.
        stop = fastest**2 / (1.5 * braking) + 2 * fastest + _ADVANCE / 6
        end = start + self.lead + _ADVANCE + stop
        if self._cruise == 0:  # stop at half the hardest planned braking
            end = start + ego.speed**2 / braking
        goes_on = self._cruise > 0 and end + _ADVANCE / 3 < self._route.length
        end = end if goes_on or self._cruise == 0 else self._route.length
        end, fault = min(end, self._route.length), ""
        while end - start >= 1.0:
            try:
                reference, misfit = self._solve(start, end, ego, inputs)
            except ValueError as error:
                raise InputError("route", error) from None
            if misfit is None and goes_on and not fault:
                return self._with_joint(reference, start, end, 1 - stop / (end - start))
            if misfit is None:
                return Section(reference, fault=fault)
            place = start + misfit * (end - start)
            x, y = self._route.at(place)
            fault = fault or f"the car cannot stay on the road in the bend at ({x:.0f}, {y:.0f})"
            end = self._start_of_bend(place) - self._car.length / 2 - SPACING
        if fault:
            raise InputError("route", fault)
        return Section(_standing(ego, self._parameters.default_lane_width))

    def _solve(
        self, start: float, end: float, ego: Vehicle, first: _Inputs
    ) -> tuple[Reference, float | None]:
        """The trajectory, and after which share of it the body leaves the road, if it does."""
        car, lateral_limit = self._car, self._parameters.lateral_acceleration_limit
        count = _NODE_STEP * math.ceil(((end - start) / SPACING + 1) / _NODE_STEP)
        points, headings = _nodes(self._route, np.linspace(start, end, count))
        lanes = survey_lanes(points, headings, self._lane_map)
        speeds = np.minimum(lanes.speed_limits, self._cruise).clip(min=_SLOWEST)
        likely = likely_speeds(lanes, speeds, ego.speed, car, lateral_limit)
        middle = _moved(points, headings, lane_change_offsets(lanes, likely))
        points, headings = _nodes(middle, np.linspace(0, middle.length, count))
        offset, yaw_error = _beside(middle, ego.position, 0.0)[1], wrap(ego.yaw - headings[0])
        # A car in a bend points to the outside of its course.
        yaw_error += car.l_r * (headings[2] - headings[1]) / lanes.distances[1]
        joining = joining_offsets(lanes.distances, headings, offset, yaw_error, ego.speed)
        line = _moved(points, headings, joining)
        points, headings = _nodes(line, np.linspace(0, line.length, count))

        yaw = headings[0] + wrap(ego.yaw - float(headings[0]))
        usual_width = self._parameters.default_lane_width
        widths = np.nan_to_num(lanes.of_own(lanes.widths), nan=usual_width)
        state = offset - joining[0], yaw, first[1], ego.speed
        course = Course(points, headings, speeds, state, widths, acceleration=first[0])
        around = self._route.at(np.arange(start - car.length, end + car.length, SPACING / 2))
        kerbs = Kerbs(around, self._lane_map, car, usual_width)
        times, states, inputs = kerbs.solve_within(course, lateral_limit)
        states[:, 2] += ego.yaw - yaw  # whole turns, so that the yaw runs on from the last section
        offsets = joining + course.offsets(states)
        corridor = np.column_stack([-widths / 2 - offsets, widths / 2 - offsets])
        misfit = kerbs.first_misfit(states)
        reference = Reference(times, states, inputs, corridor, self._lane_map)
        return reference, None if misfit is None else misfit / (count - 1)

    def _with_joint(self, reference: Reference, start: float, end: float, share: float) -> Section:
        """Join where the car does least, shortly before a share of the way."""
        last, reach = int(share * len(reference.times)), int(_ADVANCE / 3 / SPACING)
        acceleration, steer = reference.inputs.T
        off_centre = reference.corridor.mean(axis=1)
        effort = np.abs(acceleration) + np.abs(off_centre) + np.abs(steer) / _BEND
        smoothed = np.convolve(effort, np.ones(reach // 2), mode="same")
        joint = last - int(smoothed[last : last - reach : -1].round(2).argmin())
        near = start + (end - start) * joint / (len(effort) - 1)
        return Section(reference, joint, _beside(self._route, reference.states[joint, :2], near)[0])

    def _start_of_bend(self, place: float) -> float:
        """Where the route begins to turn, within a few car lengths before a distance along it."""
        distances = np.arange(place - 4 * self._car.length, place, SPACING / 2)
        headings = self._route.heading(distances)
        turned = np.flatnonzero(np.abs(headings - headings[0]) > _BEND)
        return float(distances[turned[0]]) if len(turned) else place


def _nodes(line: Polyline, distances: Floats) -> tuple[Floats, Floats]:
    """Points and headings. A chord over a few metres rides over the kinks of a surveyed line."""
    chords = line.at(distances + SPACING) - line.at(distances - SPACING)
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
        reach = f"{MAX_DISTANCE_TO_ROUTE:.0f} m"
        raise InputError("route", f"does not run the car's way within {reach} of it")
    return _beside(route, ego.position, samples[np.argmax(gaps <= gaps.min() + 1.0)])[0]


def _beside(line: Polyline, point: Floats, near: float) -> tuple[float, float]:
    """A point's distance along a line and its offset, on the pass that is near a distance."""
    reach = MAX_DISTANCE_TO_ROUTE + 1
    along, offset = Polyline(line.at(near + np.arange(-reach, reach, 0.25))).project(point)
    return float(near - reach + along), offset


def _standing(ego: Vehicle, width: float) -> Reference:
    """A reference that stays where the car is. Its 1 cm of length gives it a direction."""
    states = np.tile([ego.x, ego.y, ego.yaw, 0.0], (2, 1))
    states[1, :2] += 0.01 * np.array([math.cos(ego.yaw), math.sin(ego.yaw)])
    corridor = np.tile([-width / 2, width / 2], (2, 1))
    return Reference(np.array([0.0, 1.0]), states, np.zeros((2, 2)), corridor)
