"""The log of an episode that ran on the node graph, rebuilt from its bag."""

from dataclasses import replace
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

_NEEDED = (
    *(topics.GROUND_TRUTH, topics.SIGNALS, topics.PREDICTION, topics.REFERENCE),
    *(topics.POLICY, topics.REGIONS, topics.INTERVENTION, topics.PEDALS),
)


def read_episode(path: Path, scenario: Scenario, config: Config) -> EpisodeLog:
    """What `run_episode` gives, from the bag of a drive in the built-in simulator."""
    bag = Bag(path, _NEEDED)
    truths = bag.values(topics.GROUND_TRUTH)
    if not truths:
        raise InputError(path, topics.GROUND_TRUTH.name, "has no message")
    predictions, plans = bag.values(topics.PREDICTION), bag.values(topics.POLICY)
    for key, (regions, waiting_for) in bag.values(topics.REGIONS).items():
        if key in plans:
            plans[key] = replace(plans[key], regions=regions, waiting_for=waiting_for)
    pedals, interventions = bag.values(topics.PEDALS), bag.values(topics.INTERVENTION)
    signals = bag.signals(truths)
    ticks = tuple(
        Tick(
            Scene(key.stamp / SECOND, ego, tuple(others), signals[key]),
            predictions.get(key),
            plans.get(key),
            pedals.get(key),
            interventions.get(key, ""),
        )
        for key, (ego, *others) in truths.items()
    )
    found = bag.first(topics.REFERENCE)
    reference = replace(found, lane_map=scenario.lane_map) if isinstance(found, Reference) else None
    return EpisodeLog(scenario, config, reference, ticks)
