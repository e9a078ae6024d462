"""The suite `paper`: the paper's three scenarios from each of their four starts."""

from gmm_smpc_ros.evaluation.sweep import published
from gmm_smpc_ros.evaluation.sweep.job import Job, Row
from gmm_smpc_ros.evaluation.sweep.suite import POLICIES, Request, Suite, for_each_policy
from gmm_smpc_ros.evaluation.sweep.summary import mean_metrics, misses, outcomes
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.formats.scenario import PAPER_SCENARIOS, count_starts

TITLE = "The paper's scenarios"


def paper_jobs(request: Request) -> list[Job]:
    """The twelve episodes."""
    jobs = [Job(name, name, n, {}) for name in PAPER_SCENARIOS for n in range(count_starts(name))]
    return for_each_policy(jobs, request.parameters, POLICIES)


def _tables(rows: list[Row]) -> list[Table]:
    means = mean_metrics(TITLE, rows, ("scenario", "policy"), published.TABLE)
    return [means._replace(note=published.CREDIT), outcomes(TITLE, rows), misses(TITLE, rows)]


SUITES = (Suite("paper", paper_jobs, _tables),)
