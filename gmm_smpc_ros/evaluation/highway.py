"""One drive in highway-env, through `Agent` and by the simulator's own driver."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import shapely

from gmm_smpc_ros.agent import Agent
from gmm_smpc_ros.evaluation.contact import Cause, contact_cause
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.plugins import in_scenario
from gmm_smpc_ros.simulation.highway.episode import CAR, HighwayEpisode
from gmm_smpc_ros.simulation.scenario import Goal, Scenario
from gmm_smpc_ros.world.building import make_route
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.vehicle import Scene

TIME_LIMIT = 40.0
"""Seconds."""
_RUN_ON = 4.5
"""Seconds of route beyond the goal, so that the ego does not yet brake for its end at 20 m/s."""
_OVERLAP = 0.1
"""Metres by which the two cars of a crash are made to overlap, to see where they touch."""


def drive(
    place: str, seed: int, parameters: Mapping[str, Any], name: str = ""
) -> tuple[EpisodeLog, dict[str, Any]]:
    """Our drive, and its figures. The user's `parameters` beat those of highway-env's car."""
    world = HighwayEpisode(place, seed)
    own = {**CAR, "cruise_speed": world.wanted_speed}
    config = Config().updated({**own, **in_scenario(parameters, name)})
    scene = world.observe()
    start = scene.vehicles[0]
    route = make_route(world.lane_map, start, world.goal, _RUN_ON * world.wanted_speed)
    agent = Agent(config, world.lane_map)
    agent.reset(route)
    ticks, reference = [], None
    while not _is_over(world, scene):
        action = agent.step(scene)
        ticks.append(
            Tick(scene, action.prediction, action.plan, action.pedals, action.intervention)
        )
        world.step(action.control)
        scene, reference = world.observe(), action.reference
    goal = Goal(world.finish)
    scenario = Scenario(name, world.lane_map, start, route, goal, (), TIME_LIMIT, own)
    log = EpisodeLog(scenario, config, reference, (*ticks, Tick(scene)))
    return log, compute_metrics(log) | _outcome(world, scene)


@functools.lru_cache(maxsize=1000)
def own_drive(place: str, seed: int) -> dict[str, Any]:
    """The outcome of the same episode with highway-env's driver."""
    world = HighwayEpisode(place, seed, own_driver=True)
    while not _is_over(world, scene := world.observe()):
        world.step()
    return _outcome(world, scene)


def _is_over(world: HighwayEpisode, scene: Scene) -> bool:
    return world.crashed or world.arrived or scene.time >= TIME_LIMIT


def _outcome(world: HighwayEpisode, last: Scene) -> dict[str, Any]:
    """Whether there was an arrival or a crash is for highway-env to say, and whose fault for us."""
    other = cause = None
    if world.crashed:
        ego = last.vehicles[0]
        body = shapely.Polygon(corners(ego))
        gaps = {each: body.distance(shapely.Polygon(corners(each))) for each in last.others}
        other = min(gaps, key=gaps.__getitem__)
        # It pushes the two apart, so the other is grown until they touch again.
        more = 2 * gaps[other] + _OVERLAP
        grown = replace(other, length=other.length + more, width=other.width + more)
        cause = contact_cause(ego, grown)
    return {
        "reached_goal": world.arrived and not world.crashed,
        "collided": world.crashed,
        "at_fault": cause is Cause.EGO,
        "contact_cause": cause and cause.value,
        "contact_time": round(last.time, 3) if other else None,
        "contact_with": other and other.id,
        "duration": round(last.time, 3),
    }
