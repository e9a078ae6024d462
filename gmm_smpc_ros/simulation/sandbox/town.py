"""The sandbox's own town: a figure of eight, in which every lane leads to every other."""

import math
from dataclasses import replace

import numpy as np
import shapely

from gmm_smpc_ros.simulation.junction import Arm, Junction, Movement
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.simulation.scenario import Goal, Scenario
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle

_JUNCTION = Junction(lanes=1, box=(20, 20), arm_length=30, centre_line="dashed")
_RADIUS = 18.0  # m, of the bends; a car takes them at about 7 m/s
_START = 38.0  # m before the junction's centre


def figure_of_eight() -> Scenario:
    """One junction, whose arms two loops join in pairs. The ego's first route turns left."""
    lanes = {lane.id: lane for lane in _JUNCTION.lane_map}
    ways: tuple[tuple[Arm, Arm, int, int], ...] = (
        ("east", "north", 1, 1),
        ("north", "east", 1, -1),
        ("west", "south", -1, 1),
        ("south", "west", -1, -1),
    )
    for leaves, returns, quadrant, sense in ways:
        name, out = f"{leaves}_to_{returns}", f"{leaves}_out_0"
        lanes[out] = replace(lanes[out], successors=(name,))
        lanes[name] = Lane(
            name,
            _loop(quadrant, sense),
            _JUNCTION.lane_width,
            successors=(f"{returns}_in_0",),
            oncoming=f"{returns}_to_{leaves}",
            may_cross_left=True,
        )
    route = _JUNCTION.path(Movement("west", 0, "left")).after(_JUNCTION.along("west", _START))
    return Scenario(
        name="sandbox",
        lane_map=LaneMap(lanes.values(), _JUNCTION.lane_map.rules),
        ego=placed(Vehicle(EGO_ID, 0, 0, 0, 0), route, 0.0),
        route=route.points,
        goal=Goal(shapely.Point(route.points[-1])),
        traffic=(),
        time_limit=math.inf,
        parameters={"cruise_speed": 9.0},
    )


def _loop(quadrant: int, sense: int) -> Polyline:
    """A lane round three corners, in the north-east or south-west, anticlockwise or clockwise."""
    far = _JUNCTION.edge("east") + _JUNCTION.arm_length
    radius = _RADIUS + sense * _JUNCTION.lane_width / 2
    quarter = np.linspace(-math.pi / 2, 0, 60)
    arcs = [
        complex(*centre) + radius * np.exp(1j * (quarter + turns * math.pi / 2))
        for turns, centre in enumerate([(far, _RADIUS), (far, far), (_RADIUS, far)])
    ]
    points = quadrant * np.concatenate(arcs)[::sense]
    return Polyline(np.column_stack([points.real, points.imag])).resampled(1.0)
