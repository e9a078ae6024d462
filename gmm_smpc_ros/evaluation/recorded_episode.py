"""The log of an episode that ran on the node graph, rebuilt from its bag."""

import copy
import math
from dataclasses import replace
from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import Bag
from gmm_smpc_ros.formats.messages import SECOND
from gmm_smpc_ros.formats.notes import noted
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.reference.handover import joined
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Plan
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_NEEDED = (
    *(topics.GROUND_TRUTH, topics.SIGNALS, topics.PREDICTION, topics.REFERENCE),
    *(topics.POLICY, topics.REGIONS, topics.INTERVENTION, topics.PEDALS),
    *(topics.VISIBLE, topics.NOTES),
)
_KEPT = 16
"""Mixtures in each tick of the log: more than a picture shows. The bag has them all."""


def read_episode(path: Path, scenario: Scenario, config: Config) -> EpisodeLog:
    """What `run_episode` gives, from the bag of a drive in the built-in simulator."""
    bag = Bag(path, _NEEDED)
    truths = bag.values(topics.GROUND_TRUTH)
    if not truths:
        raise InputError(path, topics.GROUND_TRUTH.name, "has no message")
    plans, notes = bag.values(topics.POLICY), bag.values(topics.NOTES)
    predictions = {
        key: _thinned(noted(prediction, notes.get(key, {})), truths[key][0], plans.get(key))
        for key, prediction in bag.each(topics.PREDICTION)
        if key in truths
    }
    for key, (regions, waiting_for) in bag.values(topics.REGIONS).items():
        if key in plans:
            plans[key] = replace(plans[key], regions=regions, waiting_for=waiting_for)
    pedals, interventions = bag.values(topics.PEDALS), bag.values(topics.INTERVENTION)
    signals, areas = bag.signals(truths), bag.values(topics.VISIBLE)
    ticks = tuple(
        Tick(
            Scene(key.stamp / SECOND, ego, tuple(others), signals[key], areas.get(key)),
            predictions.get(key),
            plans.get(key),
            pedals.get(key),
            interventions.get(key, ""),
        )
        for key, (ego, *others) in truths.items()
    )
    sent = [one for one in bag.values(topics.REFERENCE).values() if isinstance(one, Reference)]
    reference = replace(joined(sent), lane_map=scenario.lane_map) if sent else None
    return EpisodeLog(scenario, config, reference, ticks)


def _thinned(prediction: Prediction, ego: Vehicle, plan: Plan | None) -> Prediction:
    """Those that the plan branches on, and the nearest. A crowd's would not fit into memory."""
    if len(prediction.mixtures) <= _KEPT:
        return prediction
    branched = plan.targets if plan else ()
    ranked = sorted(
        prediction.mixtures,
        key=lambda one: (
            one.target.id not in branched,
            math.dist(one.target.position, ego.position),
        ),
    )
    # Copied, since their arrays are views that would keep the whole message alive.
    return replace(prediction, mixtures=copy.deepcopy(tuple(ranked[:_KEPT])))
