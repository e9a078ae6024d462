"""What a suite of `gmm-smpc evaluate` consists of, and the usual ways to list its episodes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gmm_smpc_ros.evaluation.sweep.job import Job, Row
from gmm_smpc_ros.evaluation.sweep.summary import usual_faults
from gmm_smpc_ros.evaluation.sweep.table import Table

POLICIES = ("smpc", "smpc_ol", "smpc_bl")


@dataclass(frozen=True)
class Request:
    """What the user asked a suite for."""

    name: str
    """The suite's name, or the path that it accepted."""
    parameters: Mapping[str, Any]
    """Only those that the user set. With `--vary`, each variant is a request of its own."""
    episodes: int = 0
    """`--episodes`, or else the suite's default."""
    family: str = ""
    parts: str = ""


@dataclass(frozen=True)
class Suite:
    """A list of episodes, and the tables that sum them up."""

    name: str
    jobs: Callable[[Request], list[Job]]
    tables: Callable[[list[Row]], list[Table]]
    """The row of an episode that failed to run has only its names, labels and `error`."""
    faults: Callable[[Row], list[str]] = usual_faults
    """What went wrong in an episode that ran to its end, in words. Empty if nothing did."""
    episodes: int | None = None
    """The default of `--episodes`. None if the suite does not take that flag."""
    options: tuple[str, ...] = ()
    """Which of `family` and `parts` it takes."""
    accepts: Callable[[Path], bool] | None = None
    """For a suite that is named by a path: whether this file or folder is of its kind."""


def for_each_policy(
    jobs: Iterable[Job], parameters: Mapping[str, Any], policies: Iterable[str] = POLICIES[:1]
) -> list[Job]:
    """The jobs with these parameters, and with each of `policies` unless the user chose one.

    Policies alternate, so an interrupted sweep is balanced.
    """
    chosen = [parameters["policy"]] if "policy" in parameters else list(policies)
    settings = [{**parameters, "policy": policy} for policy in chosen]
    return [replace(job, parameters=setting) for job in jobs for setting in settings]


def drawn_jobs(
    kind: str, request: Request, drive: Callable[[Job], Row], policies: Iterable[str] = POLICIES[:1]
) -> list[Job]:
    """The first draws of `KIND:SEED:NUMBER`. Each has a noise seed of its own."""
    name = f"{kind}:{request.parameters.get('seed', 0)}"
    others = {key: value for key, value in request.parameters.items() if key != "seed"}
    jobs = (Job(name, name, number, {}, drive=drive) for number in range(request.episodes))
    return for_each_policy(jobs, others, policies)
