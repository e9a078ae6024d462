"""CARLA's traffic lights as stop lines and states. The messages are read by attribute."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from gmm_smpc_ros.formats.messages import read_yaw
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.priority import Customs, resolve_lines
from gmm_smpc_ros.world.rules import LineKind, SignalState, StopLine

_STATES = dict(enumerate((SignalState.RED, SignalState.AMBER, SignalState.GREEN, SignalState.OFF)))
"""By the `state` of a CarlaTrafficLightStatus."""


def read_states(statuses: Any) -> dict[str, SignalState]:
    """What each light of a CarlaTrafficLightStatusList shows."""
    lights = statuses.traffic_lights
    return {_signal(light): _STATES.get(light.state, SignalState.UNKNOWN) for light in lights}


def with_lights(town: LaneMap, infos: Any) -> LaneMap:
    """The town with the lights of a CarlaTrafficLightInfoList in the place of its own.

    The bridge names a light by its actor, not by its id in OpenDRIVE. So a light's lanes are
    those that run through its trigger volume.
    """
    posted = [line for light in infos.traffic_lights for line in _lines(town, light)]
    lights = (one for one in resolve_lines(town, posted, Customs()) if one.kind is LineKind.LIGHT)
    signs = (one for one in town.rules.lines if one.kind is not LineKind.LIGHT)
    return LaneMap(town, replace(town.rules, lines=(*signs, *lights)))


def _signal(light: Any) -> str:
    return f"carla_{light.id}"


def _lines(town: LaneMap, light: Any) -> Iterator[StopLine]:
    """Where lanes leave the volume, if they run the way of the one nearest to its middle."""
    if (volume := _trigger_volume(light)) is None:
        return
    middle = shapely.get_coordinates(volume.centroid)[0]
    passes = []
    for lane in town.near(middle, shapely.minimum_bounding_radius(volume)):
        inside = volume.intersection(shapely.LineString(lane.centre.points))
        if not inside.is_empty:
            distance = max(lane.centre.project(one)[0] for one in shapely.get_coordinates(inside))
            passes.append((inside.distance(volume.centroid), lane, distance))
    passes.sort(key=lambda found: found[0])
    headings = [float(lane.centre.heading(distance)) for _, lane, distance in passes]
    for (_, lane, distance), heading in zip(passes, headings):
        goes_on_inside = lane.successors and volume.contains(shapely.Point(lane.centre.points[-1]))
        if math.cos(heading - headings[0]) > math.cos(math.pi / 4) and not goes_on_inside:
            yield StopLine(lane.id, float(distance), LineKind.LIGHT, _signal(light))


def _trigger_volume(light: Any) -> shapely.Polygon | None:
    """On the map; None if it has no area. The message gives it relative to the light's pose."""
    centre, size = light.trigger_volume.center, light.trigger_volume.size
    place = light.transform.position
    if not (
        size.x > 0 and size.y > 0 and np.isfinite([centre.x, centre.y, place.x, place.y]).all()
    ):
        return None
    box = affinity.translate(
        shapely.box(-size.x / 2, -size.y / 2, size.x / 2, size.y / 2), centre.x, centre.y
    )
    turned = affinity.rotate(box, read_yaw(light.transform.orientation), (0, 0), use_radians=True)
    return affinity.translate(turned, place.x, place.y)
