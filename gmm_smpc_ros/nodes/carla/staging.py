"""The paper's scenarios, moved from the generated junction to the real one in Town05."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.affinity import translate

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.scenario import PAPER_SCENARIOS, load_scenario
from gmm_smpc_ros.simulation.driver import Driving
from gmm_smpc_ros.simulation.right_of_way import Intent
from gmm_smpc_ros.simulation.roles import Driven, placed
from gmm_smpc_ros.simulation.scenario import Goal, Scenario
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.routing import NoRoute, find_route

JUNCTION = (29.5, 0.0)
"""The centre of Town05's junction 829, in the map frame."""
TARGET_ROLE = "hero1"
"""The bridge takes commands only for its ego role names, of which this is one by default."""

_REACH = 65.0
"""Metres from the centre at which routes end: past the goal, and short of the next junction."""


@dataclass(frozen=True)
class Staging:
    """Where both cars start and go, in the town."""

    ego: Intent
    goal: Goal
    target: Driving
    time_limit: float


def paper_scenario(name: str) -> Scenario:
    """One of the three, at any of its starts."""
    if name.partition(":")[0] not in PAPER_SCENARIOS:
        raise InputError("scenario", name, f"in CARLA should be {', '.join(PAPER_SCENARIOS)}")
    return load_scenario(name)


def stage(scenario: Scenario, town: LaneMap) -> Staging:
    """The same manoeuvres from the same distances, on the town's own lanes."""
    (target,) = (role.driving for role in scenario.traffic if isinstance(role, Driven))
    try:
        ego = _moved(Intent(scenario.ego, Polyline(scenario.route)), town)
        intent = _moved(target.intent, town)
    except NoRoute as error:
        raise InputError("scenario", f"needs Town05, but on this map {error}") from None
    goal = replace(scenario.goal, region=translate(scenario.goal.region, *JUNCTION))
    return Staging(ego, goal, replace(target, intent=intent, everyone=()), scenario.time_limit)


def _moved(intent: Intent, town: LaneMap) -> Intent:
    """The route in the town between the same two poses, taken relative to the junction."""
    along = np.arange(0.0, intent.path.length)
    last = along[np.hypot(*intent.path.at(along).T) <= _REACH][-1]
    ends = []
    for pose in (intent.vehicle, placed(intent.vehicle, intent.path, last)):
        places = town.locate(pose.position + JUNCTION, pose.yaw, max_turn=math.pi / 8)
        if not places:
            raise NoRoute(f"no lane fits at {np.round(pose.position + JUNCTION).tolist()}")
        ends.append(placed(pose, places[0].lane.centre, places[0].distance))
    start, end = ends
    route = find_route(town, start, shapely.Point(end.position).buffer(0.5), end.yaw, run_on=0.0)
    return Intent(start, Polyline(route))
