"""CARLA's traffic lights as stop lines and states. The messages are read by attribute."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.messages import read_yaw
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.priority import Customs, resolve_lines
from gmm_smpc_ros.world.rules import LineKind, SignalState, StopLine

_STATES = dict(enumerate((SignalState.RED, SignalState.AMBER, SignalState.GREEN, SignalState.OFF)))
"""By the `state` of a CarlaTrafficLightStatus."""
_BOX_LENGTH = 3.0
"""Metres along the road, of the box that CARLA puts on each lane of a light."""
_SEAM = 0.01
"""Metres by which one lane may end short of the next."""


def read_states(statuses: Any) -> dict[str, SignalState]:
    """What each light of a CarlaTrafficLightStatusList shows."""
    lights = statuses.traffic_lights
    return {_signal(light): _STATES.get(light.state, SignalState.UNKNOWN) for light in lights}


def with_lights(town: LaneMap, infos: Any) -> tuple[LaneMap, list[str]]:
    """The town with the lights of a CarlaTrafficLightInfoList in place of its own; and faults.

    The bridge names a light by its actor, not by its id in OpenDRIVE. So a light's lanes are
    those that run through its trigger volume.
    """
    posted, faults = [], []
    for light in infos.traffic_lights:
        middle = _middle(light)
        posted += (lines := list(_lines(town, light, middle)))
        if not lines:
            faults.append(f"{_signal(light)} at ({middle[0]:.0f}, {middle[1]:.0f}) stops no lane")
    lights = (one for one in resolve_lines(town, posted, Customs()) if one.kind is LineKind.LIGHT)
    signs = (one for one in town.rules.lines if one.kind is not LineKind.LIGHT)
    return LaneMap(town, replace(town.rules, lines=(*signs, *lights))), faults


def _signal(light: Any) -> str:
    return f"carla_{light.id}"


def _middle(light: Any) -> Floats:
    """That of the trigger volume, on the map. The message gives it relative to the light's pose."""
    centre, place = light.trigger_volume.center, light.transform.position
    try:
        turn = rotation(read_yaw(light.transform.orientation))
    except InputError:
        return np.full(2, math.nan)
    return np.array([place.x, place.y]) + turn @ (centre.x, centre.y)


def _lines(town: LaneMap, light: Any, middle: Floats) -> Iterator[StopLine]:
    """Where lanes leave the volume, if they run the way of the one nearest to its middle.

    The bridge drops the volume's rotation, which may be the pole's or the world's. So the
    volume is taken to lie across the road, as wide as its diagonal.
    """
    size = light.trigger_volume.size
    radius, depth = math.hypot(size.x, size.y) / 2, min(size.x, size.y, _BOX_LENGTH) / 2
    if not (depth > 0 and np.isfinite([radius, *middle]).all()):
        return
    if not (lanes := town.near(middle, radius)):
        return
    centres = [shapely.LineString(lane.centre.points) for lane in lanes]
    nearest = lanes[np.argmin(shapely.distance(centres, shapely.Point(middle)))].centre
    heading = float(nearest.heading(nearest.project(middle)[0]))
    across = rotation(heading) @ (0.0, radius)
    bar = shapely.LineString([middle - across, middle + across]).buffer(_SEAM, cap_style="flat")
    for lane, centre in zip(lanes, centres):
        for point in shapely.get_coordinates(bar.intersection(centre))[:1]:
            distance = lane.centre.project(point)[0]
            if math.cos(float(lane.centre.heading(distance)) - heading) > math.cos(math.pi / 4):
                line = min(distance + depth, lane.centre.length)
                yield StopLine(lane.id, float(line), LineKind.LIGHT, _signal(light))
