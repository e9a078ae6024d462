"""Runs the jobs of a sweep that its folder does not hold yet."""

import logging
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from gmm_smpc_ros.evaluation.sweep.job import Job, Row
from gmm_smpc_ros.evaluation.sweep.journal import Journal
from gmm_smpc_ros.evaluation.sweep.workers import Results

_logger = logging.getLogger(__name__)


def run_sweep(
    jobs: Sequence[Job], folder: Path, execute: Callable[[Sequence[Job]], Results]
) -> list[Row]:
    """A row for each job, in their order. `execute` runs those that are not in the journal."""
    journal = Journal(folder / "journal.jsonl")
    # By identity, because a job holds mappings and cannot be hashed.
    results = {id(job): result for job in jobs if (result := journal.result(job))}
    if results:
        _logger.info("Resuming: %d of %d episodes are done.", len(results), len(jobs))
    missing = [job for job in jobs if id(job) not in results]
    progress = tqdm(total=len(jobs), initial=len(results), unit="episode", mininterval=1)
    with progress, logging_redirect_tqdm(), closing(execute(missing)) as finished:
        for job, result in finished:
            journal.record(job, result)
            results[id(job)] = result
            if "error" in result:
                _logger.warning("%s failed to run: %s", job.episode, result["error"])
            progress.update()
    return [job.row(results[id(job)]) for job in jobs]
