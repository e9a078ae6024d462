"""The suite `ablation`: the default formulation without one of its parts at a time."""

from dataclasses import replace
from typing import get_args

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.suites import encounters, paper
from gmm_smpc_ros.evaluation.sweep.job import Job, Row
from gmm_smpc_ros.evaluation.sweep.suite import POLICIES, Request, Suite
from gmm_smpc_ros.evaluation.sweep.summary import misses, usual_tables
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.planner import RETIRED_PARTS, Part

NOTHING = "nothing"
"""The label of the whole formulation."""
_BY = ("without",)


def _jobs(request: Request) -> list[Job]:
    """The paper's episodes and some encounters, whole and then without each part."""
    if request.parameters.get("formulation") == "paper":
        raise InputError(
            "ablation", "formulation", "should be default, whose parts it switches off"
        )
    chosen = Config().updated({"without": request.parts or ()}, "--parts").planner.without
    parts = chosen or [part for part in get_args(Part) if part not in RETIRED_PARTS]
    whole = replace(request, parameters={"policy": POLICIES[0], **request.parameters})
    off = tuple(request.parameters.get("without", ()))
    variants = {NOTHING: off} | {part: (*off, part) for part in parts}
    return [
        replace(job, parameters={**job.parameters, "without": without}, labels={"without": label})
        for job in paper.paper_jobs(whole) + encounters.random_jobs(whole)
        for label, without in variants.items()
    ]


def _tables(rows: list[Row]) -> list[Table]:
    parts = {
        paper.TITLE: [row for row in rows if not row["scenario"].startswith("random:")],
        encounters.TITLE: [row for row in rows if row["scenario"].startswith("random:")],
    }
    return [
        table
        for title, own in parts.items()
        for table in (*usual_tables(title, own, _BY), misses(title, own, by=_BY))
    ]


SUITES = (Suite("ablation", _jobs, _tables, episodes=20, options=("parts",)),)
