"""The suites that ask what feedback buys. Each drives the `intent` encounters in several ways."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import Any, cast

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.suites.frontier_plot import frontier_picture
from gmm_smpc_ros.evaluation.suites.study_tables import BY, comparisons
from gmm_smpc_ros.evaluation.sweep.job import Job, Row, simulate
from gmm_smpc_ros.evaluation.sweep.suite import Request, Suite
from gmm_smpc_ros.evaluation.sweep.summary import misses
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.evaluation.violations import violation_metrics
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.generators.intent.draw import IntentEncounter, kind_of

Variant = dict[str, Any]

PREDICTORS = {"none": "ours", "posterior": "exact posterior", "truth": "told the truth"}
"""The label for each `oracle`."""
NOISE = (0.05, 0.03, 0.003, 0.15)
"""The car's, in the suite `feedback`. Its speed then wanders as much as the target's."""


def _each(**axes: Sequence[Any]) -> list[Variant]:
    return [dict(zip(axes, values)) for values in itertools.product(*axes.values())]


_POLICIES, _UNTOLD = ("smpc", "smpc_ol"), ("none", "posterior")
_PARTS = ((), ("disturbance_feedback",), ("target_feedback",), ("branching",))
_NOISY = {"plant_noise_std": NOISE, "path_noise_std": NOISE}
STUDIES: dict[str, list[Variant]] = {
    "intent": _each(oracle=tuple(PREDICTORS), policy=_POLICIES),
    "frontier": _each(oracle=_UNTOLD, policy=_POLICIES, epsilon=(0.01, 0.05, 0.2, 0.4)),
    "feedback": [
        {**_NOISY, "oracle": oracle, **variant}
        for oracle in _UNTOLD
        for variant in (*_each(policy=["smpc"], without=_PARTS), {"policy": "smpc_ol"})
    ],
}


def _jobs(request: Request) -> list[Job]:
    """Of the first encounters, those with the user's words in their kind, in each variant.

    What the user sets replaces a variant's own value, and so narrows the study.
    """
    parameters, count, words = request.parameters, request.episodes, request.family
    numbers = [number for number in range(count) if words.lower() in kind_of(number)]
    if not numbers:
        raise InputError("--family", f"{words!r} is in no kind of the first {count} encounters")
    name = f"intent:{parameters.get('seed', 0)}"
    own = {key: value for key, value in parameters.items() if key != "seed"}
    variants: dict[tuple[str, ...], Variant] = {}
    for variant in STUDIES[request.name]:
        chosen = variant | own
        if both := (*own.get("without", ()), *variant.get("without", ())):
            chosen["without"] = tuple(dict.fromkeys(both))
        variants.setdefault(_labels(chosen), chosen)
    return [
        Job(name, name, number, variant, {"kind": kind_of(number), **dict(zip(BY, labels))}, _drive)
        for number in numbers
        for labels, variant in variants.items()
    ]


def _labels(parameters: Variant) -> tuple[str, ...]:
    config = Config().updated(parameters)
    without = f" without {', '.join(config.planner.without)}" if config.planner.without else ""
    predictor = PREDICTORS[config.simulator.oracle]
    return predictor, f"{parameters['policy']}{without}", f"{config.planner.epsilon:g}"


def _drive(job: Job) -> Row:
    log = simulate(job)
    drawn = cast(IntentEncounter, log.scenario)
    course = drawn.driver.course
    columns = {"course": course.name, "in_the_way": course is drawn.courses[0]}
    return compute_metrics(log) | violation_metrics(log) | columns


def _tables(rows: list[Row]) -> list[Table]:
    first, *others = comparisons(rows)
    first = first._replace(picture=partial(frontier_picture, rows))
    return [first, *others, misses("Late intentions", rows, by=BY)]


SUITES = tuple(Suite(name, _jobs, _tables, episodes=60, options=("family",)) for name in STUDIES)
