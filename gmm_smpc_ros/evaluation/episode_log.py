"""The record of one drive, from which its metrics and its report are made."""

from dataclasses import dataclass

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Plan
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Scene


@dataclass(frozen=True)
class Tick:
    """The true scene at one tick, and what the stack made of it. The last has the scene alone."""

    scene: Scene
    prediction: Prediction | None = None
    plan: Plan | None = None
    pedals: Pedals | None = None
    intervention: str = ""
    """For people: why the guard brakes harder than the plan. Empty while it is silent."""


@dataclass(frozen=True, eq=False)
class EpisodeLog:
    """A drive, whether it ran in one process or on the node graph."""

    scenario: Scenario
    config: Config
    reference: Reference | None
    """From the start, and as far as it was solved. None if the route could not be driven."""
    ticks: tuple[Tick, ...]
