"""The suite `random`: the ego and one target on the paper's junction."""

from typing import cast

from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.sweep.job import Job, Row, simulate
from gmm_smpc_ros.evaluation.sweep.statistics import grouped, rate, values
from gmm_smpc_ros.evaluation.sweep.suite import POLICIES, Request, Suite, drawn_jobs
from gmm_smpc_ros.evaluation.sweep.summary import misses, usual_tables
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.simulation.generators.encounters import Encounter, is_conflict

TITLE = "Random encounters"


def random_jobs(request: Request) -> list[Job]:
    """The first draws of the parameter `seed`."""
    return drawn_jobs("random", request, _drive, POLICIES)


def _drive(job: Job) -> Row:
    log = simulate(job)
    drawn = cast(Encounter, log.scenario)
    names = ("behaviour", "ego_movement", "target_movement", "left_out")
    columns = {"conflict": is_conflict(drawn)} | {name: getattr(drawn, name) for name in names}
    return compute_metrics(log) | columns


def _tables(rows: list[Row]) -> list[Table]:
    return [*usual_tables(TITLE, rows), _conflicts(rows), misses(TITLE, rows)]


def _conflicts(rows: list[Row]) -> Table:
    """By the target's behaviour: how many are conflicts, and each policy's collisions."""
    drawn = sorted((row for row in rows if "behaviour" in row), key=lambda row: row["behaviour"])
    policies = list(grouped(rows, ["policy"]))
    lines = []
    for (behaviour,), own in (grouped(drawn, ["behaviour"]) | {("all",): drawn}).items():
        by_policy = grouped(own, ["policy"])
        hits = (str(rate(by_policy.get(policy, []), "collided").hits) for policy in policies)
        lines.append([behaviour, str(rate(_distinct(own), "conflict")), *hits])
    header = ["target", "conflicts", *(f"{policy} collided" for (policy,) in policies)]
    note = (
        "In a conflict, an ego that ignores the target is hit. Draws left out because no braking "
        f"avoids contact: {sum(values(_distinct(drawn), 'left_out'))}."
    )
    return Table(f"{TITLE}: conflicts", header, lines if drawn else [], note)


def _distinct(rows: list[Row]) -> list[Row]:
    """One row for each encounter, however many times it was driven."""
    return list({(row["scenario"], row["start"]): row for row in rows}.values())


SUITES = (Suite("random", random_jobs, _tables, episodes=100),)
