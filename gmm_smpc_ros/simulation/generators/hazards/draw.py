"""One hazard of a seed: its family's script on a drawn road, redrawn until it is avoidable."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from gmm_smpc_ros.simulation.generators.encounters import drawn_noise
from gmm_smpc_ros.simulation.generators.hazards.families import FAMILIES, Family
from gmm_smpc_ros.simulation.generators.hazards.road import Bend, Road
from gmm_smpc_ros.simulation.generators.hazards.rule import is_avoidable, is_real
from gmm_smpc_ros.simulation.generators.hazards.staging import EGO, Staging
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.simulation.scenario import Goal, Scenario
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle

_MOST_DRAWS = 200  # a family that needs more is wrongly written
_BENT_SHARE = 0.4
_LEAST_RADIUS, _LEAST_TURN_RADIUS = 40.0, 10.0  # m; of a bend in a road, and of a turn
_ROAD_SECONDS = 25.0  # of road at the cruising speed: more than any episode and its run-on
_RUN_ON_BRAKING = 2.5  # m/s² at which the reference can stop between the goal and the route's end
_LANE_CHANGE = 26.0  # m at any speed, as a router draws it
_GOAL_TOLERANCE = 2.0  # m, around a route's end


@dataclass(frozen=True, eq=False, kw_only=True)
class Hazard(Scenario):
    """A scenario of one family, with what was drawn for it."""

    family: Family
    staging: Staging
    left_out: int = 0
    """How many draws before this one the rule's driver did not get through."""

    @property
    def is_real(self) -> bool:
        """Whether an ego that ignores everyone is hit."""
        return is_real(self, self.staging)


def family_of(number: int) -> Family:
    """The families take turns."""
    return FAMILIES[number % len(FAMILIES)]


def random_hazard(seed: int, number: int) -> Hazard:
    """One hazard of a seed. It does not depend on how many others are drawn."""
    generator, family = np.random.default_rng([seed, number]), family_of(number)
    # The speed is kept through the redraws, which would otherwise favour the easy speeds.
    speed = float(generator.uniform(*family.speeds))
    for left_out in range(_MOST_DRAWS):
        staging = Staging(generator, _road(generator, family, speed), speed)
        family.script(staging)
        hazard = _hazard(f"hazard:{seed}:{number}", family, staging)
        if is_avoidable(hazard, staging, family.escape):
            return replace(hazard, left_out=left_out)
    raise RuntimeError(f"{family.title}: no draw at {speed:.1f} m/s is avoidable")


def _road(generator: np.random.Generator, family: Family, speed: float) -> Road:
    x, y = generator.uniform(-500, 500, 2).tolist()
    two_way = {"either": generator.random() < 0.5, "oncoming": True, "same way": False}
    is_tight = family.shape in ("turn", "loop", "lap")
    return Road(
        origin=(x, y),
        heading=generator.uniform(-math.pi, math.pi),
        keeps_right=generator.random() < 0.5,
        two_way=two_way[family.other_lane],
        width=generator.uniform(3.5 if speed > 20 or is_tight else 3.0, 3.75),
        length=60.0 + _ROAD_SECONDS * speed,
        bend=_bend(generator, family, speed),
        spacing=0.5 if is_tight else min(max(speed / 8, 1.0), 3.0),
        marking=family.marking,
    )


def _bend(generator: np.random.Generator, family: Family, speed: float) -> Bend:
    """Never so tight that the ego must slow for it."""
    side, start = float(generator.choice([-1, 1])), speed * generator.uniform(1.0, 2.0)
    if family.shape == "straight" or (family.shape == "any" and generator.random() > _BENT_SHARE):
        return Bend()
    if family.shape == "any":
        radius = max(speed**2 / generator.uniform(0.4, 1.5), _LEAST_RADIUS)
        return Bend(start, radius, side * generator.uniform(0.4, math.pi / 2))
    radius = max(speed**2 / generator.uniform(1.4, 1.7), _LEAST_TURN_RADIUS)
    return {
        "turn": Bend(start, radius, side * math.pi / 2),
        "loop": Bend(1.5 * radius, radius, side * 1.5 * math.pi),
        "lap": Bend(0.0, radius, side * math.tau),
    }[family.shape]


def _hazard(name: str, family: Family, staging: Staging) -> Hazard:
    road, speed = staging.road, staging.speed
    route, goal = _task(staging)
    ego = Vehicle(EGO_ID, 0, 0, 0, staging.start_speed, EGO.length, EGO.width)
    parameters = {
        "cruise_speed": speed,
        # With room above the cruising speed, so that keeping to it is the planner's doing.
        "speed_limits": (0.0, max(EGO.speed_limits[1], speed + 5.0)),
        **drawn_noise(staging.generator),
        **{key: staging.between(*limits) for key, limits in family.faults.items()},
        **staging.parameters,
    }
    return Hazard(
        name=name,
        lane_map=LaneMap([*road.lanes(staging.speed_limit), *staging.side_lanes]),
        ego=placed(ego, staging.lane, 0.0, road.left * staging.start_offset),
        route=route.points,
        goal=goal,
        traffic=tuple(staging.traffic),
        time_limit=staging.seconds,
        parameters=parameters,
        rest_limit=staging.rest_limit,
        family=family,
        staging=staging,
    )


def _task(staging: Staging) -> tuple[Polyline, Goal]:
    """The route, and the goal: the route's lane, from `staging.goal` on."""
    road = staging.road
    run_on = 0.0 if staging.route_ends_at_goal else 10.0 + staging.speed**2 / (2 * _RUN_ON_BRAKING)
    end = staging.goal + run_on
    s = np.linspace(0.0, end, math.ceil(end / min(road.spacing, 1.0)) + 1)
    done = np.clip((s - staging.changes_lane_at) / _LANE_CHANGE, 0.0, 1.0)
    route = Polyline(road.at(s, road.width * done**2 * (3 - 2 * done)))
    if staging.route_ends_at_goal:
        goal = Goal(shapely.Point(route.points[-1]), _GOAL_TOLERANCE)
    else:
        rest = shapely.LineString(route.points[s >= staging.goal])
        goal = Goal(rest.buffer(road.width / 2, cap_style="flat"))
    return route, goal.on_last_pass(route)
