"""The log of an episode that ran on the node graph, rebuilt from its bag."""

from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import Bag
from gmm_smpc_ros.formats.messages import SECOND
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Scene


def read_episode(path: Path, scenario: Scenario, config: Config) -> EpisodeLog:
    """What `run_episode` gives, from the bag of a drive in the built-in simulator."""
    outputs = (topics.PREDICTION, topics.REFERENCE, topics.POLICY, topics.PEDALS)
    bag = Bag(path, (topics.GROUND_TRUTH, *outputs))
    predictions, plans = bag.values(topics.PREDICTION), bag.values(topics.POLICY)
    pedals = bag.values(topics.PEDALS)
    ticks = tuple(
        Tick(
            Scene(key.stamp / SECOND, ego, tuple(others)),
            predictions.get(key),
            plans.get(key),
            pedals.get(key),
        )
        for key, (ego, *others) in bag.values(topics.GROUND_TRUTH).items()
    )
    if not ticks:
        raise InputError(path, topics.GROUND_TRUTH.name, "has no message")
    reference = bag.first(topics.REFERENCE)
    return EpisodeLog(
        scenario, config, reference if isinstance(reference, Reference) else None, ticks
    )
