"""A scenario's traffic, played against an ego that is moved by a rule instead of the stack."""

import itertools
from collections.abc import Callable, Sequence

from gmm_smpc_ros.simulation.scenario import Actor, Scenario
from gmm_smpc_ros.simulation.simulator import RATE
from gmm_smpc_ros.world.geometry import in_contact
from gmm_smpc_ros.world.vehicle import Scene, Vehicle


def is_hit(scenario: Scenario, ego_at: Callable[[float, Sequence[Actor]], Vehicle | None]) -> bool:
    """Whether anyone touches the ego. `ego_at` is asked at each tick's time, until it has none."""
    actors = [role.start() for role in scenario.traffic]
    ticks = itertools.count()
    while actors and (ego := ego_at(time := next(ticks) / RATE, actors)):
        others = tuple(filter(None, (actor.vehicle for actor in actors)))
        if any(in_contact(ego, other) for other in others):
            return True
        for actor in actors:
            actor.step(Scene(time, ego, others), 1 / RATE)
    return False
