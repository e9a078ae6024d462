"""The episodes of each suite. Policies alternate, so an interrupted sweep is balanced."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep.job import Job
from gmm_smpc_ros.formats.extras import require_extra
from gmm_smpc_ros.formats.scenario import PAPER_SCENARIOS, SUFFIXES, count_starts
from gmm_smpc_ros.formats.sumo.draws import Draw
from gmm_smpc_ros.simulation.hazards.draw import family_of

POLICIES = ("smpc", "smpc_ol", "smpc_bl")
SUITES = "paper, random, hazards, sumo, ablation, intent, frontier or feedback"
NOTHING = "nothing"
"""The ablation's label for the whole formulation."""


def paper_jobs(parameters: Mapping[str, Any]) -> list[Job]:
    """The paper's three scenarios from each of their four starts."""
    episodes = [(name, name, n) for name in PAPER_SCENARIOS for n in range(count_starts(name))]
    return _for_each_policy(episodes, parameters)


def random_jobs(parameters: Mapping[str, Any], count: int, kind: str = "random") -> list[Job]:
    """The first `count` draws of the parameter `seed`. Each has a noise seed of its own."""
    name = f"{kind}:{parameters.get('seed', 0)}"
    others = {key: value for key, value in parameters.items() if key != "seed"}
    return _for_each_policy([(name, name, n) for n in range(count)], others)


def hazard_jobs(parameters: Mapping[str, Any], count: int, words: str = "") -> list[Job]:
    """Of the first `count` hazards, those whose family has `words` in its title."""
    jobs = [
        replace(job, labels={"family": title})
        for job in random_jobs({"policy": POLICIES[0], **parameters}, count, "hazard")
        if words.lower() in (title := family_of(job.start).title).lower()
    ]
    if not jobs:
        raise InputError("--family", f"{words!r} is in no title of the first {count} hazards")
    return jobs


def sumo_jobs(parameters: Mapping[str, Any], count: int) -> list[Job]:
    """The first `count` drives through SUMO's junctions."""
    require_extra("libsumo", "sumo", "evaluate sumo")
    return [
        replace(job, labels=Draw(0, job.start).labels)
        for job in random_jobs({"policy": POLICIES[0], **parameters}, count, "sumo")
    ]


def ablation_jobs(parameters: Mapping[str, Any], count: int, parts: Sequence[str]) -> list[Job]:
    """The paper's episodes and `count` encounters, whole and then without each of `parts`."""
    if parameters.get("formulation") == "paper":
        raise InputError(
            "ablation", "formulation", "should be default, whose parts it switches off"
        )
    base = {"policy": POLICIES[0], **parameters}
    off = tuple(base.get("without", ()))
    variants = {NOTHING: off} | {part: (*off, part) for part in parts}
    return [
        replace(job, parameters={**job.parameters, "without": without}, labels={"without": label})
        for job in paper_jobs(base) + random_jobs(base, count)
        for label, without in variants.items()
    ]


def folder_jobs(parameters: Mapping[str, Any], folder: Path) -> list[Job]:
    """Every start of every scenario file that lies directly in a folder."""
    try:
        found = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError:
        raise InputError(folder, "SUITE", f"is no folder, nor {SUITES}") from None
    files = [p for p in found if p.suffix.lower() in SUFFIXES and not p.name.startswith(".")]
    if not files:
        raise InputError(folder, "SUITE", f"holds no scenario file ({', '.join(SUFFIXES)})")
    stems = Counter(path.stem for path in files)
    episodes = [
        (path.stem if stems[path.stem] == 1 else path.name, str(path.absolute()), start)
        for path in files
        for start in range(_starts(path))
    ]
    return _for_each_policy(episodes, parameters)


def _starts(path: Path) -> int:
    try:
        return count_starts(path)
    except InputError:
        return 1  # Its episode fails with the same message, and the others still run.


def _for_each_policy(
    episodes: list[tuple[str, str, int]], parameters: Mapping[str, Any]
) -> list[Job]:
    policies = [parameters["policy"]] if "policy" in parameters else POLICIES
    settings = [{**parameters, "policy": policy} for policy in policies]
    return [Job(*episode, setting) for episode in episodes for setting in settings]
