"""Has CommonRoad's own solution checker judge the drives of a folder of CommonRoad files."""

import json
import subprocess
from dataclasses import replace
from functools import partial
from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.sweep.job import Job, Row, simulate
from gmm_smpc_ros.evaluation.sweep.statistics import Rate, count, grouped
from gmm_smpc_ros.evaluation.sweep.suite import Suite
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.formats.commonroad import CommonRoadScenario
from gmm_smpc_ros.formats.commonroad.solution import solution_text

_SCRIPT = str(Path(__file__).with_name("official_checker_script.py"))


class OfficialChecker:
    """commonroad-drivability-checker, in the environment of another interpreter."""

    def __init__(self, python: str) -> None:
        self._python = python
        self._version, *_ = self._ask([])

    def suite(self, folder: Suite) -> Suite:
        """The same suite, with drives that keep their solutions, and a table of the verdicts."""
        return replace(
            folder,
            # The file tells these jobs from those whose results, in a journal, hold no solution.
            jobs=lambda request: [
                replace(job, drive=_drive, files=(_SCRIPT,)) for job in folder.jobs(request)
            ],
            tables=lambda rows: [self._table(rows), *folder.tables(rows)],
            faults=partial(_faults, folder),
        )

    def judge(self, rows: list[Row]) -> list[Row]:
        """The rows with `accepted` and `rejected_for` in place of their solutions."""
        _, *verdicts = self._ask([row["solution"] for row in rows if "solution" in row])
        reasons = iter(verdicts)
        judged = [dict(row) for row in rows]
        for row in judged:
            reason = next(reasons) if row.pop("solution", None) else "no solution"
            row |= {"accepted": not reason, "rejected_for": reason}
        return judged

    def _ask(self, solutions: list[list[str]]) -> list[str]:
        """The checker's version, and why it rejects each solution."""
        # Isolated, so that neither the script's folder nor our PYTHONPATH shadows its libraries.
        command = [self._python, "-I", _SCRIPT]
        try:
            done = subprocess.run(
                command, input=json.dumps(solutions), capture_output=True, text=True, check=True
            )
            return list(json.loads(done.stdout))
        except OSError as error:
            cause = f"cannot be run: {error.strerror}"
        except subprocess.CalledProcessError as error:
            cause = ["the checker crashed", *error.stderr.strip().splitlines()][-1]
        except ValueError:
            cause = "is no Python interpreter"
        raise InputError("--checker", self._python, f"{cause}; see docs/commonroad.md")

    def _table(self, rows: list[Row]) -> Table:
        counted = ("solved", "collided", "at_fault")
        lines = [
            [
                policy,
                str(Rate(count(own, "accepted"), len(own))),
                *(str(count(own, column)) for column in counted),
                " ".join(sorted(_rejections(own))) or "-",
            ]
            for (policy,), own in grouped(rows, ["policy"]).items()
        ]
        header = ["policy", "accepted", "solved by our checks", "contacts", "at fault", "rejected"]
        note = f"The judge is valid_solution of commonroad-drivability-checker {self._version}."
        return Table("The official checker", header, lines, note)


def _drive(job: Job) -> Row:
    log = simulate(job)
    if not isinstance(log.scenario, CommonRoadScenario):
        raise InputError(job.source, "--checker", "is no CommonRoad file")
    solution = solution_text(log.scenario, [tick.scene for tick in log.ticks])
    return compute_metrics(log) | {"solution": [job.source, solution]}


def _faults(folder: Suite, row: Row) -> list[str]:
    rejected = [] if row["accepted"] else [f"rejected by the checker ({row['rejected_for']})"]
    return folder.faults(row) + rejected


def _rejections(rows: list[Row]) -> list[str]:
    groups = grouped([row for row in rows if not row["accepted"]], ["rejected_for"])
    return [f"{reason}: {len(own)}." for (reason,), own in groups.items()]
